//! Single long runs, each giving the figures of one row of docs/performance.md. Times are seconds.

use std::time::{Duration, Instant};

use labeltide::{Algorithm, Config, Detector, Event, detect, measure};
use serde_json::{Value, json};

use crate::support;
use crate::workloads::{Cycle, N100K, batch_config, empty, hub_events, settled};

/// Long enough for corrections that have backed off as far as they go.
const STREAM_EVENTS: u64 = 8_000_000;

pub fn measure(name: &str) -> Value {
    match name.split(':').collect::<Vec<_>>()[..] {
        ["stream", "tide", stream, size] => {
            stream_run(Algorithm::Tide, stream, "", size.parse().unwrap(), STREAM_EVENTS)
        }
        ["text", size] => {
            stream_run(Algorithm::Tide, "churn", "user-", size.parse().unwrap(), STREAM_EVENTS)
        }
        ["stream", algorithm, stream, size] => {
            stream_run(algorithm.parse().unwrap(), stream, "", size.parse().unwrap(), 1_000_000)
        }
        ["latency"] => latency(),
        ["batch", algorithm, graph] => batch_run(algorithm.parse().unwrap(), graph),
        ["hub"] => hub(),
        ["endless"] => endless(),
        ["snapshot"] => snapshot(),
        _ => panic!("no figure is called {name}"),
    }
}

fn seconds<R>(work: impl FnOnce() -> R) -> (f64, R) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

/// The mean time of an event.
fn play(detector: &mut Detector, cycle: &mut Cycle, size: usize, events: u64) -> f64 {
    let (mut played, start) = (0, Instant::now());
    while played < events {
        let batch = cycle.next(size);
        played += batch.len() as u64;
        std::hint::black_box(detector.apply_batch(batch).unwrap());
    }
    start.elapsed().as_secs_f64() / played as f64
}

/// `prefix` goes before each node's number.
fn stream_run(algorithm: Algorithm, stream: &str, prefix: &str, size: usize, events: u64) -> Value {
    let (mut detector, mut cycle) = (settled(algorithm, prefix), Cycle::of(stream, prefix));
    let before = detector.stats();
    let each = play(&mut detector, &mut cycle, size, events);
    let after = detector.stats();
    json!({
        "event": each,
        "corrections": after.corrections - before.corrections,
        "evaluations": (after.evaluations - before.evaluations) as f64 / events as f64,
        "scanned": (after.scanned - before.scanned) as f64 / events as f64,
    })
}

/// Batches of 100 arrive at half the top rate. The same timetable is then kept by a loop that only
/// waits out each batch's mean time: its latency is what the machine's own pauses cause.
fn latency() -> Value {
    let (mut detector, mut cycle) = (settled(Algorithm::Tide, ""), Cycle::of("churn", ""));
    let mean = 100.0 * play(&mut detector, &mut cycle, 100, STREAM_EVENTS / 2);
    let (mean, corrections) = (Duration::from_secs_f64(mean), detector.stats().corrections);
    let (mut latencies, mut own) = keep_timetable(2 * mean, || {
        detector.apply_batch(cycle.next(100)).unwrap();
    });
    let (mut control, _) = keep_timetable(2 * mean, || wait_until(Instant::now() + mean));
    let at = |times: &mut [f64], share: f64| {
        *times.select_nth_unstable_by(((times.len() - 1) as f64 * share) as usize, f64::total_cmp).1
    };
    json!({
        "p50": at(&mut latencies, 0.5),
        "p99": at(&mut latencies, 0.99),
        "max": at(&mut latencies, 1.0),
        "own_p99": at(&mut own, 0.99),
        "control_p99": at(&mut control, 0.99),
        "control_max": at(&mut control, 1.0),
        "corrections": detector.stats().corrections - corrections,
    })
}

/// Each piece of work's time from when it was due, so that one behind a slow one is late too, and
/// from when it began.
fn keep_timetable(period: Duration, mut work: impl FnMut()) -> (Vec<f64>, Vec<f64>) {
    let start = Instant::now();
    let serve = |number| {
        let due = start + period * number;
        wait_until(due);
        let (own, ()) = seconds(&mut work);
        (due.elapsed().as_secs_f64(), own)
    };
    (0..STREAM_EVENTS as u32 / 25).map(serve).unzip()
}

fn wait_until(moment: Instant) {
    while Instant::now() < moment {
        std::hint::spin_loop();
    }
}

fn batch_run(algorithm: Algorithm, file: &str) -> Value {
    let (graph, config) = (support::graph(file), batch_config(algorithm));
    let mut runs: Vec<_> = (0..5).map(|_| seconds(|| detect(&graph, &config).unwrap())).collect();
    runs.sort_by(|first, second| first.0.total_cmp(&second.0));
    json!({ "time": runs[2].0, "modularity": measure::modularity(&graph, &runs[2].1) })
}

fn hub() -> Value {
    json!({ "event": play(&mut empty(Config::default()), &mut Cycle::new(hub_events()), 1, 2_000_000) })
}

/// The resident memory, in bytes, after each tenth of 50M events whose names never return.
fn endless() -> Value {
    let mut detector = empty(Config::default().window(100_000));
    let event = |time: u64| {
        // Groups of 20 nodes, each active for 200 events.
        let member = |salt: u64| time / 200 * 20 + (time.wrapping_mul(salt) >> 40) % 20;
        Event::add_edge(member(0x9E37_79B9_7F4A_7C15), member(0xD1B5_4A32_D192_ED03)).at(time)
    };
    let mut batch = Vec::new();
    let tenth = |tenth: u64| {
        for start in (tenth * 5_000_000..(tenth + 1) * 5_000_000).step_by(1000) {
            batch.clear();
            batch.extend((start..start + 1000).map(event));
            detector.apply_batch(&batch).unwrap();
        }
        resident_bytes()
    };
    json!({ "resident": (0..10).map(tenth).collect::<Vec<_>>() })
}

fn resident_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this figure needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<u64>().unwrap() * 1024
}

fn snapshot() -> Value {
    let (events, mut detector) = (support::events(N100K), empty(Config::default()));
    let (replay, _) = seconds(|| {
        for batch in events.chunks(1000) {
            detector.apply_batch(batch).unwrap();
        }
        detector.correct().batch
    });
    let mut bytes = Vec::new();
    let (save, ()) = seconds(|| detector.save(&mut bytes).unwrap());
    let (restore, _restored) = seconds(|| Detector::restore(&bytes[..]).unwrap());
    json!({ "replay": replay, "save": save, "restore": restore, "bytes": bytes.len() })
}
