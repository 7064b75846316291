//! A running `--watch`, for the tests and the benchmark.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

/// After this long, a wait is a hang.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// One request to a server on loopback. `head` is the request line and any headers.
pub fn http(port: u16, head: &str, body: &str) -> (u16, Vec<u8>) {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let (line, headers) = head
        .split_once('\n')
        .map_or((head, format!("Host: 127.0.0.1:{port}")), |(line, rest)| (line, rest.replace('\n', "\r\n")));
    stream
        .write_all(format!("{line} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
        .unwrap();
    let mut reader = BufReader::new(stream);
    let lines: Vec<String> =
        reader.by_ref().lines().map(|line| line.unwrap().to_lowercase()).take_while(|line| !line.is_empty()).collect();
    let mut body =
        vec![0; lines.iter().find_map(|line| line.strip_prefix("content-length:")?.trim().parse().ok()).unwrap_or(0)];
    reader.read_exact(&mut body).unwrap();
    (lines[0][9..12].parse().unwrap(), body)
}

/// A server that is stopped when this is dropped.
pub struct Server {
    pub child: Child,
    pub port: u16,
}

impl Server {
    /// Starts `command`, and reads its port from the first line that has `marker` before a number.
    pub fn start(command: &mut Command, marker: &str) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let child = command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut lines = BufReader::new(reader).lines().map_while(Result::ok);
        let port = lines
            .find_map(|line| line.split_once(marker)?.1.trim_end_matches(['/', '.']).parse().ok())
            .expect("it prints its port");
        std::thread::spawn(|| lines.count());
        Self { child, port }
    }

    pub fn watch(command: &mut Command) -> Self {
        Self::start(command.args(["--watch", "--port", "0"]), "preview at http://127.0.0.1:")
    }

    /// The first state that `holds`.
    #[track_caller]
    pub fn state(&self, holds: impl Fn(&Value) -> bool) -> Value {
        let (mut version, started) = (0, Instant::now());
        loop {
            let state: Value =
                serde_json::from_slice(&http(self.port, &format!("GET /state?after={version}"), "").1).unwrap();
            if holds(&state) {
                return state;
            }
            assert!(started.elapsed() < PATIENCE, "nothing more happens after {state}");
            version = state["version"].as_u64().unwrap();
        }
    }

    /// The state once a picture later than that of `before` is finished.
    #[track_caller]
    pub fn finished_after(&self, before: &Value) -> Value {
        self.state(|state| state["percent"] == 100 && state["picture"].as_u64() > before["picture"].as_u64())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
