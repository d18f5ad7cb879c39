//! Mutated and cut input gets a result or an error: never a panic, never a hang.

use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Scratch, forms};

/// Cases for each form. `MUTATIONS=5000 cargo test` searches for longer.
const CASES: usize = 30;

const SPLINTERS: [&str; 20] = [
    "\"",
    "\n",
    "\r",
    ",",
    " ",
    "\t",
    "-",
    "#",
    "%",
    "[",
    "]",
    "{",
    "<",
    ">",
    "\0",
    "é",
    "İ",
    ":",
    "1e999",
    "99999999999999999999",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Xoshiro256PlusPlus) {
    let start = random.random_range(0..=bytes.len());
    let end = bytes.len().min(start + random.random_range(0..12));
    let replacement = match random.random_range(0..6) {
        0 => return bytes.truncate(start),
        1 => Vec::new(),
        2 => bytes[start..end].repeat(3),
        3 => (start..end).map(|_| random.random()).collect(),
        _ => SPLINTERS[random.random_range(0..SPLINTERS.len())].into(),
    };
    bytes.splice(start..end, replacement);
}

fn survives(scratch: &Scratch, line: &str) -> Result<(), String> {
    let mut child = scratch.command(line).stdout(Stdio::null()).spawn().unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    let output = child.wait_with_output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    let steers = messages.contains(|letter: char| letter.is_control() && letter != '\n');
    let fine =
        matches!(output.status.code(), Some(0 | 1)) && !messages.contains("panicked") && !steers;
    if fine { Ok(()) } else { Err(format!("{}: {messages}", output.status)) }
}

fn search(originals: &[Vec<u8>], lines: &[&str]) {
    let cases = std::env::var("MUTATIONS").map_or(CASES, |cases| cases.parse().unwrap());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let scratch = Scratch::with("log", "");
    for (original, line) in originals
        .iter()
        .flat_map(|original| lines.iter().cycle().take(cases).map(move |line| (original, line)))
    {
        let mut bytes = original.clone();
        for _ in 0..random.random_range(1..5) {
            mutate(&mut bytes, &mut random);
        }
        scratch.write("log", &bytes);
        assert_eq!(survives(&scratch, line), Ok(()), "{line} on {}", bytes.escape_ascii());
    }
}

#[test]
fn every_reader_of_logs_survives() {
    search(
        &forms::all(),
        &[
            "events log",
            "events log --skip-bad",
            "events log --skip-bad --columns op,source,target,weight,time",
        ],
    );
}

#[test]
fn the_reader_of_memberships_survives() {
    let forms = [
        "node,community,belonging\na,1,0.5\na,2,0.5\n",
        "1 2 3\n2 3\n",
        "{\"node\":1,\"community\":2}\n",
    ];
    search(&forms.map(Vec::from), &["evaluate log --truth log"]);
}
