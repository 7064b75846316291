//! Pointed errors for command lines that are nearly right.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, Command};

use crate::assets::paths;
use crate::diagnostics::{Diagnostic, closest, did_you_mean};
use crate::picture::Format;

/// Many programs have such a command. Here it is the default, and has no name.
const RENDER: &str = "render";

/// What is wrong with a command line that names no command, if it is a common slip.
pub fn for_arguments(command: Command) -> Option<Diagnostic> {
    let names: Vec<String> = command.get_subcommands().map(|command| command.get_name().to_owned()).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).chain(["help"]).collect();
    let surplus = Arg::new("surplus").action(clap::ArgAction::Append).value_parser(clap::value_parser!(OsString));
    let matches = command.arg(surplus).ignore_errors(true).try_get_matches().ok()?;
    let first = matches.get_one::<PathBuf>("scene")?;
    let second = matches.get_one::<OsString>("surplus").map(Path::new);
    if let Some(name) =
        [Some(&**first), second].into_iter().flatten().filter_map(Path::to_str).find(|word| names.contains(word))
        && !is_scene(name.as_ref())
        && first != RENDER
    {
        let error = Diagnostic::error(format!("the command `{name}` must come first"));
        return Some(error.with_help(format!("start with `raytrace {name}`, and put the rest after it")));
    }
    unknown_command(first, second, &names).or_else(|| Some(second_path(first, second?)))
}

fn is_scene(path: &Path) -> bool {
    paths::locate(Path::new(""), path).is_some_and(|path| !path.is_dir())
}

fn unknown_command(first: &Path, second: Option<&Path>, names: &[&str]) -> Option<Diagnostic> {
    let word = first.to_str().filter(|word| !word.contains(['.', '/', '\\']))?;
    // The loader has a better hint for a scene whose extension was left out.
    if is_scene(first) || word != RENDER && is_scene(&first.with_extension("ron")) {
        return None;
    }
    let help = match closest(word, names.iter().copied().chain([RENDER])) {
        Some(RENDER) => {
            let scene = second.map_or("scene.ron".into(), quoted);
            format!("to render, give the scene alone: `raytrace {scene} -o out.png`")
        }
        Some(name) => format!("did you mean `raytrace {name}`?"),
        None if second.is_some_and(|second| Format::of(second).is_err()) => did_you_mean(word, names),
        None => return None,
    };
    Some(Diagnostic::error(format!("there is no command or scene `{word}`")).with_help(help))
}

fn second_path(scene: &Path, second: &Path) -> Diagnostic {
    let error = Diagnostic::error(format!("unexpected `{}` after the scene", second.display()));
    error.with_help(match (Format::of(scene), Format::of(second)) {
        (Ok(_), Ok(_)) => "to compare two images, use `raytrace diff`".to_owned(),
        (_, Ok(_)) => format!("the output needs `-o`: `raytrace {} -o {}`", quoted(scene), quoted(second)),
        _ if second.to_string_lossy().contains('=') => format!("an override needs `--set`: `--set {}`", quoted(second)),
        _ => "give one scene at a time, and name the output with `-o`".to_owned(),
    })
}

/// As one word of a POSIX shell, since the hint may be pasted into one.
fn quoted(path: &Path) -> Cow<'_, str> {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "._-/=".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")).into() }
}
