//! A daemon on loopback that reads its events from a pipe.

use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::process::{Child, Stdio};

use super::client::{Response, send};
use super::{clique, labeltide, wait_until};

pub struct Daemon {
    process: Child,
    pub address: SocketAddr,
    credentials: String,
    fed: usize,
}

impl Daemon {
    pub fn start() -> Self {
        Self::with(&[], None)
    }

    /// One with two triangles, of ada, bo and cy, and of di, ed and flo.
    pub fn with_triangles() -> Self {
        let mut daemon = Self::start();
        daemon.feed(&clique("add_edge", &["ada", "bo", "cy"], 1));
        daemon.feed(&clique("add_edge", &["di", "ed", "flo"], 2));
        daemon
    }

    pub fn with(arguments: &[&str], token: Option<&str>) -> Self {
        let mut command = labeltide();
        command.args(["serve", "--file", "-"]).args(arguments);
        if !arguments.contains(&"--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        command.envs(token.map(|token| ("LABELTIDE_HTTP_TOKEN", token)));
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let mut log = BufReader::new(process.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address = log.find_map(|line| {
            eprintln!("{line}");
            line.split_once("listening on http://")?.1.split([' ', '/']).next()?.parse().ok()
        });
        std::thread::spawn(move || log.for_each(|line| eprintln!("{line}")));
        let credentials = format!("Authorization: Bearer {}", token.unwrap_or("none"));
        let daemon = Self { process, address: address.unwrap(), credentials, fed: 0 };
        wait_until("the daemon is ready", || daemon.get("/readyz").status == 200);
        daemon
    }

    /// Returns when the daemon has committed every line.
    pub fn feed(&mut self, lines: &str) {
        self.process.stdin.as_ref().unwrap().write_all(lines.as_bytes()).unwrap();
        self.fed += lines.lines().count();
        wait_until("the events are applied", || self.get("/v1/stats").json()["events"] == self.fed);
    }

    pub fn get(&self, path: &str) -> Response {
        send(self.address, &format!("GET {path}"), &[&self.credentials])
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}
