//! Prints the tables of docs/algorithms.md: every algorithm's quality, time and memory.
//!
//!     LABELTIDE_DATA=path cargo bench --bench algorithms -- [quality|batch|stream|hubs ...] [NAME ...]

#[path = "../../tests/rules/drift.rs"]
mod drift;
mod memory;
#[path = "../../tests/support/mod.rs"]
mod support;

use std::time::Instant;

use labeltide::measure::{modularity, nmi, nmi_max};
use labeltide::{Algorithm, Config, Correction, Detector, Event, Membership, StaticGraph, detect};

type Table = fn(&[Algorithm]);

const TABLES: [(&str, Table); 4] =
    [("quality", quality), ("batch", batch), ("stream", stream), ("hubs", hubs)];

const LARGE: &str = "lfr/n100k.edges.gz";

fn main() {
    if std::env::var_os("LABELTIDE_DATA").is_none() {
        return eprintln!("skipped: LABELTIDE_DATA must name the folder with the benchmark graphs");
    }
    let words: Vec<_> = std::env::args().collect();
    let named: Vec<Algorithm> = words.iter().filter_map(|word| word.parse().ok()).collect();
    let is_named = |table: &str| words.iter().any(|word| word == table);
    let prints_all = !TABLES.iter().any(|(name, _)| is_named(name));
    for (_, table) in TABLES.iter().filter(|(name, _)| prints_all || is_named(name)) {
        table(if named.is_empty() { Algorithm::ALL } else { &named });
    }
}

fn header(columns: &[&str]) {
    println!("\n| Algorithm | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
}

fn config(algorithm: Algorithm) -> Config {
    Config::default().algorithm(algorithm).correction(Correction::Off)
}

fn seconds<R>(work: impl FnOnce() -> R) -> f64 {
    let start = Instant::now();
    let _result = std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

/// The fastest of up to five batch runs, as many as fit in two seconds.
fn batch_seconds(graph: &StaticGraph, algorithm: Algorithm) -> f64 {
    let start = Instant::now();
    let runs = (0..5).take_while(|_| start.elapsed().as_secs() < 2);
    runs.map(|_| seconds(|| detect(graph, &config(algorithm)).unwrap())).fold(f64::MAX, f64::min)
}

/// Means over five seeds, with default options.
fn quality(algorithms: &[Algorithm]) {
    type Score = Box<dyn Fn(&StaticGraph, &Membership) -> f64>;
    let against = |measure: fn(&Membership, &Membership) -> f64, truth: &str| -> Score {
        let truth = support::truth(truth);
        Box::new(move |_, found| measure(found, &truth))
    };
    let planted =
        |name: &str| (format!("{name}.edges"), false, against(nmi, &format!("{name}.truth")));
    let overlap = "lfr/overlap-n1700-om3";
    let cases = [
        planted("lfr/n1000-mu0.5"),
        planted("lfr/n5000-mu0.7"),
        planted("static/football"),
        planted("static/email-Eu-core"),
        ("static/email-Enron.edges".to_owned(), false, Box::new(modularity) as Score),
        (
            format!("{overlap}.network.dat"),
            true,
            against(nmi_max, &format!("{overlap}.community.dat")),
        ),
    ];
    let cases = cases.map(|(edges, overlap, score)| (support::graph(&edges), overlap, score));
    header(&["LFR 0.5", "LFR 0.7", "football", "email-Eu-core", "email-Enron", "Overlap"]);
    for &algorithm in algorithms {
        let cells = cases.each_ref().map(|(graph, overlap, score)| {
            let run =
                |seed| detect(graph, &config(algorithm).overlap(*overlap).seed(seed)).unwrap();
            format!("{:.2}", (0..5).map(|seed| score(graph, &run(seed))).sum::<f64>() / 5.0)
        });
        println!("| `{algorithm}` | {} |", cells.join(" | "));
    }
}

fn batch(algorithms: &[Algorithm]) {
    let (graph, truth) = (support::graph(LARGE), support::truth("lfr/n100k.truth"));
    header(&["NMI", "Time, ms", "Memory, MB"]);
    for &algorithm in algorithms {
        let (found, usage) = memory::measure(|| detect(&graph, &config(algorithm)).unwrap());
        let (score, time) = (nmi(&found, &truth), 1e3 * batch_seconds(&graph, algorithm));
        println!("| `{algorithm}` | {score:.4} | {time:.0} | {:.0} |", usage.peak);
    }
}

/// The mean time of one batch of `size` events.
fn follow(detector: &mut Detector, events: &[Event], size: usize) -> f64 {
    let apply = |batch| assert!(detector.apply_batch(batch).is_ok());
    seconds(|| events.chunks(size).for_each(apply)) / events.len().div_ceil(size) as f64
}

/// Times are those of the slower stream. Each run starts from the algorithm's own batch result.
fn stream(algorithms: &[Algorithm]) {
    let (edges, graph) = (support::events(LARGE), support::graph(LARGE));
    let streams = ["lfr/n100k-churn.events.gz", "lfr/n100k-drift.events.gz"].map(support::events);
    let [before, after] = drift::truths();
    header(&[
        "Followed",
        "Batch of 1, µs",
        "Batch of 100, µs",
        "Share of a batch run",
        "Memory, MB",
    ]);
    for &algorithm in algorithms.iter().filter(|algorithm| algorithm.is_incremental()) {
        let (start, usage) = memory::measure(|| drift::started(&config(algorithm), &edges));
        let mut snapshot = Vec::new();
        start.save(&mut snapshot).unwrap();
        let mut followed = 1.0_f64;
        let [single, hundred] = [1, 100].map(|size| {
            let [(churn, _), (drift, detector)] = streams.each_ref().map(|events| {
                let mut detector = Detector::restore(snapshot.as_slice()).unwrap();
                (follow(&mut detector, events, size), detector)
            });
            followed = followed.min(drift::followed_share(&detector.membership(), &before, &after));
            churn.max(drift)
        });
        println!(
            "| `{algorithm}` | {:.1}% | {:.1} | {:.0} | {:.2}% | {:.0} |",
            100.0 * followed,
            1e6 * single,
            1e6 * hundred,
            100.0 * hundred / batch_seconds(&graph, algorithm),
            usage.kept,
        );
    }
}

/// Microseconds an edge, batch / incremental, on two sizes of two graphs with hubs.
/// Linear cost gives equal figures.
fn hubs(algorithms: &[Algorithm]) {
    let edge = |source: u64, target: u64| Event::add_edge(source.to_string(), target.to_string());
    let star = |size: u64| (1..=size).map(|leaf| edge(0, leaf)).collect::<Vec<_>>();
    let skewed = |size: u64| {
        let mut state = size;
        let mut node = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            ((state as f64 / u64::MAX as f64).powi(3) * (size / 5) as f64) as u64
        };
        (0..size).map(|_| edge(node(), node())).collect::<Vec<_>>()
    };
    let cases = [star(100_000), star(1_000_000), skewed(100_000), skewed(1_000_000)];
    let graphs = cases.each_ref().map(|events| StaticGraph::from_events(events.clone()).unwrap());
    header(&["Star, 100k", "Star, 1M", "Skewed, 100k", "Skewed, 1M"]);
    for &algorithm in algorithms.iter().filter(|algorithm| algorithm.is_incremental()) {
        let cells = cases.iter().zip(&graphs).map(|(events, graph)| {
            let batch =
                seconds(|| detect(graph, &config(algorithm)).unwrap()) / events.len() as f64;
            let live = follow(&mut Detector::new(config(algorithm)).unwrap(), events, 100) / 100.0;
            format!("{:.1} / {:.1}", 1e6 * batch, 1e6 * live)
        });
        println!("| `{algorithm}` | {} |", cells.collect::<Vec<_>>().join(" | "));
    }
}
