//! A replay's report, in a scratch folder.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use super::{HOSTILE, clique, labeltide};

pub struct Report {
    folder: TempDir,
    pub page: String,
}

impl Report {
    pub fn of(log: &str, arguments: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("<b>log"), log).unwrap();
        let mut command = labeltide();
        command.current_dir(&folder).args(["replay", "<b>log", "--out", "out"]).args(arguments);
        let run = command.output().unwrap();
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
        let page = fs::read_to_string(folder.path().join("out/report.html")).unwrap();
        Self { folder, page }
    }

    /// Three steps of 28 records, on three days of 2024: two groups of four, which then become one,
    /// beside which a third is born.
    pub fn of_a_merge() -> Self {
        const DAY: u64 = 86_400;
        let start = 19_783 * DAY;
        let names = ["ada", "bo", "cy", HOSTILE, "di", "ed", "flo", "gus"];
        let fours = names.chunks(4).map(|group| clique("add_edge", group, start));
        let log = [
            fours.collect(),
            format!("{{\"op\":\"tick\",\"time\":{start}}}\n").repeat(16),
            clique("set_edge", &names, start + DAY).replace('}', ",\"weight\":9}"),
            clique("add_edge", &["p", "q", "r", "s", "t", "u", "v", "w"], start + 2 * DAY),
        ];
        Self::of(&log.concat(), &["--every-events", "28"])
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn url(&self) -> String {
        format!("file://{}/out/report.html", self.folder().display())
    }

    /// The JSON in the script element with this id.
    pub fn data(&self, id: &str) -> Value {
        let opening = format!("<script id=\"{id}\" type=\"application/json\">");
        let rest = self.page.split_once(&opening).unwrap().1;
        serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
    }
}
