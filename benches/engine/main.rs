//! Benchmarks of the engine on the graphs under `LABELTIDE_DATA`.
//!
//! `cargo bench --bench engine` runs them under Criterion. With `-- --figure NAME...` it runs the
//! named ones once at full length and prints a line of JSON for each, which `speed.py` reads.

mod figures;
#[path = "../../tests/support/mod.rs"]
mod support;
mod workloads;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use labeltide::{Algorithm, Config, detect};

use workloads::{Cycle, batch_config, hub_events, settled};

fn streams(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("stream");
    group
        .sampling_mode(SamplingMode::Flat)
        .sample_size(10)
        .measurement_time(Duration::from_secs(6));
    for stream in ["churn", "drift"] {
        for size in [1, 100, 10_000] {
            let mut state = None;
            group.throughput(Throughput::Elements(size as u64));
            group.bench_function(format!("{stream}/{size}"), |bencher| {
                let (detector, cycle) = state
                    .get_or_insert_with(|| (settled(Algorithm::Tide, ""), Cycle::of(stream, "")));
                bencher.iter(|| {
                    detector.apply_batch(cycle.next(size)).map(|changes| changes.records.len())
                });
            });
        }
    }
}

fn hub(criterion: &mut Criterion) {
    let mut state = None;
    criterion.bench_function("hub", |bencher| {
        let fresh = || (workloads::empty(Config::default()), Cycle::new(hub_events()));
        let (detector, cycle) = state.get_or_insert_with(fresh);
        bencher.iter(|| detector.apply_batch(cycle.next(1)).map(|changes| changes.records.len()));
    });
}

fn batch_runs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("batch");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    let graph = support::graph(workloads::N100K);
    for algorithm in [Algorithm::Tide, Algorithm::Lpa] {
        let config = batch_config(algorithm);
        group.bench_function(algorithm.name(), |bencher| bencher.iter(|| detect(&graph, &config)));
    }
}

fn main() {
    if std::env::var_os("LABELTIDE_DATA").is_none() {
        return eprintln!("not run: needs LABELTIDE_DATA");
    }
    let mut arguments = std::env::args().skip_while(|argument| argument != "--figure");
    if arguments.next().is_some() {
        let names = arguments.filter(|name| name != "--bench");
        return names.for_each(|name| println!("{}", figures::measure(&name)));
    }
    let mut criterion = Criterion::default().configure_from_args();
    streams(&mut criterion);
    hub(&mut criterion);
    batch_runs(&mut criterion);
    criterion.final_summary();
}
