//! The token, the host check and the content security policy.

use crate::harness::client::send;
use crate::harness::daemon::Daemon;
use crate::harness::labeltide;

#[test]
fn data_needs_the_exact_token() {
    let daemon = Daemon::with(&[], Some("open-sesame"));
    let ask = |credentials: &str| {
        send(daemon.address, "GET /v1/stats", &[&format!("Authorization: {credentials}")])
    };
    for wrong in ["", "Bearer", "Bearer open", "Bearer open-sesame!", "Basic open-sesame"] {
        let response = ask(wrong);
        assert_eq!(response.header("www-authenticate"), "Bearer");
        assert_eq!(response.refusal(), "401 unauthorized", "{wrong}");
    }
    assert_eq!(ask("bearer open-sesame").status, 200);
}

#[test]
fn the_token_can_come_from_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "from-a-file\n").unwrap();
    let setting = format!("http.token_file={}", file.path().display());
    let daemon = Daemon::with(&["--set", &setting], None);
    let status = |headers| send(daemon.address, "GET /metrics", headers).status;
    assert_eq!([status(&[]), status(&["Authorization: Bearer from-a-file"])], [401, 200]);
}

#[test]
fn unsafe_settings_are_refused_before_anything_listens() {
    for (listen, token, advice) in [
        ("0.0.0.0:0", None, "allow_anonymous"),
        ("127.0.0.1:0", Some(""), "LABELTIDE_HTTP_TOKEN"),
        ("127.0.0.1:0", Some("two words"), "LABELTIDE_HTTP_TOKEN"),
    ] {
        let mut command = labeltide();
        command.args(["serve", "--file", "-", "--listen", listen]);
        let run =
            command.envs(token.map(|token| ("LABELTIDE_HTTP_TOKEN", token))).output().unwrap();
        let message = String::from_utf8(run.stderr).unwrap();
        assert_eq!(run.status.code(), Some(2), "{message}");
        assert!(message.contains(advice) && !message.contains("two words"), "{message}");
    }
}

#[test]
fn on_loopback_only_known_host_names_are_answered() {
    let daemon = Daemon::with(&["--set", "http.hosts=proxy.example"], None);
    let ask = |host| send(daemon.address, "GET /v1/stats", &[&format!("Host: {host}")]);
    for known in ["localhost", "LOCALHOST:80", "127.0.0.1:7464", "[::1]:7464", "proxy.example:443"]
    {
        assert_eq!(ask(known).status, 200, "{known}");
    }
    for unknown in ["other.example", "localhost.other.example", "127.0.0.1.example", "a b"] {
        assert_eq!(ask(unknown).refusal(), "403 unknown_host", "{unknown}");
    }
}

#[test]
fn every_answer_confines_the_browser() {
    let daemon = Daemon::start();
    for path in ["/", "/assets/live/live.js", "/v1/stats", "/v1/nodes/absent", "/absent"] {
        let response = daemon.get(path);
        let policy = response.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"), "{path}");
        assert_eq!(response.header("x-content-type-options"), "nosniff", "{path}");
    }
}
