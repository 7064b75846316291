//! Runs the `raytrace` command and checks what it printed.

use std::process::Command;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_raytrace");

/// A process that has exited.
pub struct Finished {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Finished {
    /// Checks the exit status, and that each of `words` was printed other than in a quoted line of the input.
    #[track_caller]
    pub fn is(self, status: i32, words: &[&str]) -> Self {
        let printed = format!("{}{}", self.out, self.err);
        let own_text = without_quoted_source(&printed);
        assert_eq!(self.status, Some(status), "it printed:\n{printed}");
        for word in words {
            assert!(own_text.contains(word), "{word:?} is not in:\n{printed}");
        }
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// Runs `command` to its end.
pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap();
    Finished {
        status: output.status.code(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

/// The command sets no handler if it inherits an ignored signal, as under `nohup`. A shell inherits the same.
#[cfg(unix)]
pub fn inherits_ignored_signal() -> bool {
    let is_ignored =
        |signal| Command::new("sh").args(["-c", &format!("kill -{signal} $$")]).status().unwrap().success();
    is_ignored("HUP") || is_ignored("INT")
}

/// Drops the lines such as `12 | Sphere(` from a report. They repeat the input whatever the message is.
pub fn without_quoted_source(report: &str) -> String {
    let is_quote = |line: &str| line.split_once(" |").is_some_and(|(margin, _)| margin.trim().parse::<u32>().is_ok());
    report.split_inclusive('\n').filter(|line| !is_quote(line)).collect()
}
