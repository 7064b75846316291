//! A running `--watch` and a minimal HTTP client, for the tests and the benchmark.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

/// After this long, a wait is a hang. It is far more than a busy machine needs.
pub const TIMEOUT: Duration = Duration::from_secs(120);

pub const MIB: u64 = 1 << 20;

pub struct Response {
    pub status: u16,
    pub body: Vec<u8>,
}

/// One request to a server on loopback.
///
/// `head` is the method and path, then any headers, one a line. Without headers, it gets the right `Host`.
pub fn http(port: u16, head: &str, body: &str) -> Response {
    let own_host = format!("Host: 127.0.0.1:{port}");
    let (method_and_path, headers) = head.split_once('\n').unwrap_or((head, &own_host));
    let headers = headers.replace('\n', "\r\n");
    let request = format!("{method_and_path} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    read_response(BufReader::new(stream))
}

fn read_response(mut reader: impl BufRead) -> Response {
    let lines = reader.by_ref().lines().map(|line| line.unwrap().to_lowercase());
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let status = head[0].split(' ').nth(1).unwrap().parse().unwrap();
    let length = head.iter().find_map(|line| line.strip_prefix("content-length:")?.trim().parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).unwrap();
    Response { status, body }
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
        // This drops our own ends of the pipe, so that reading stops if the child dies.
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut lines = BufReader::new(reader).lines().map_while(Result::ok);
        let port = lines
            .find_map(|line| line.split_once(marker)?.1.trim_end_matches(['/', '.']).parse().ok())
            .expect("it prints its port");
        // A full pipe would block the child.
        std::thread::spawn(|| lines.count());
        Self { child, port }
    }

    /// Starts a `raytrace` command with `--watch`, on a free port.
    pub fn watch(command: &mut Command) -> Self {
        Self::start(command.args(["--watch", "--port", "0"]), "preview at http://127.0.0.1:")
    }

    #[track_caller]
    fn get(&self, path: &str) -> Vec<u8> {
        let response = http(self.port, &format!("GET {path}"), "");
        assert_eq!(response.status, 200, "{path}");
        response.body
    }

    /// The PNG that the preview shows now.
    #[track_caller]
    pub fn image(&self) -> Vec<u8> {
        self.get("/picture")
    }

    /// The first state that `holds`.
    #[track_caller]
    pub fn state(&self, holds: impl Fn(&Value) -> bool) -> Value {
        let started = Instant::now();
        let mut version = 0;
        loop {
            let state: Value = serde_json::from_slice(&self.get(&format!("/state?after={version}"))).unwrap();
            if holds(&state) {
                return state;
            }
            assert!(started.elapsed() < TIMEOUT, "nothing more happens after {state}");
            version = state["version"].as_u64().unwrap();
        }
    }

    /// The state once an image later than that of `before` is finished.
    #[track_caller]
    pub fn finished_after(&self, before: &Value) -> Value {
        self.state(|state| state["percent"] == 100 && state["picture"].as_u64() > before["picture"].as_u64())
    }

    /// [`memory_of`] its process.
    pub fn memory(&self, field: &str) -> Option<u64> {
        memory_of(self.child.id(), field)
    }
}

/// A size in bytes, such as `VmRSS`, from a process's status in Linux's `/proc`. `None` on other systems.
pub fn memory_of(process: u32, field: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'))?;
    let kibibytes: u64 = size.strip_suffix("kB")?.trim().parse().ok()?;
    Some(kibibytes * 1024)
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
