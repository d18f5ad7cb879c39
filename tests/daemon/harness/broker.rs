//! A real broker, run by `scripts/kafka.sh`.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use tempfile::TempDir;

use super::free_ports;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/kafka.sh");

/// Lets a group notice a lost member within seconds.
const PROPERTIES: &str = "group.min.session.timeout.ms=1000\nauto.create.topics.enable=false\n";

pub struct Broker {
    pub address: String,
    variables: Vec<(&'static str, String)>,
    /// Stops the broker once its input closes, as it does however this process ends.
    keeper: Child,
    _folder: TempDir,
}

impl Broker {
    /// The broker of all tests that leave it as it is.
    pub fn shared() -> &'static Self {
        static SHARED: OnceLock<Broker> = OnceLock::new();
        SHARED.get_or_init(|| Self::start(|_, _| String::new(), ""))
    }

    /// `properties` gets the ports of the plain listener and of the controller.
    pub fn start(properties: impl FnOnce(u16, u16) -> String, format_options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let [port, controller] = free_ports();
        let file = folder.path().join("further.properties");
        std::fs::write(&file, PROPERTIES.to_owned() + &properties(port, controller)).unwrap();
        let text = |path: &Path| path.to_str().unwrap().to_owned();
        let variables = vec![
            ("KAFKA_PORT", port.to_string()),
            ("KAFKA_CONTROLLER_PORT", controller.to_string()),
            ("KAFKA_DIR", text(folder.path())),
            ("KAFKA_PROPERTIES", text(&file)),
            ("KAFKA_FORMAT_OPTIONS", format_options.to_owned()),
        ];
        let mut keeper = Command::new("sh");
        keeper.args(["-c", "trap '' INT; read _; \"$0\" stop; rm -r \"$KAFKA_DIR\"", SCRIPT]);
        let keeper = keeper.envs(variables.clone()).stdin(Stdio::piped()).spawn().unwrap();
        let broker =
            Self { address: format!("127.0.0.1:{port}"), variables, keeper, _folder: folder };
        broker.run("start");
        broker
    }

    pub fn run(&self, action: &str) {
        let output =
            Command::new(SCRIPT).arg(action).envs(self.variables.clone()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        // Waiting closes the keeper's input first.
        let _ = self.keeper.wait();
    }
}
