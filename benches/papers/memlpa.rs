//! MemLPA's curves on LFR graphs, and the shapes of its communities.

use labeltide::generate::Lfr;
use labeltide::measure::{self, Topology};
use labeltide::{Algorithm, Config, Membership, StaticGraph};

use crate::published::run;
use crate::{heading, row};

/// The paper averages twenty runs for each point of a curve.
const GRAPHS: u64 = 20;
const MIXINGS: [f64; 8] = [0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

type Reading = fn(&Topology) -> f64;

/// The KS distances under the paper's Figure 7: LPA, MemLPA, and MemLPA with node preference.
const FIGURE_7: [(&str, Reading, [f64; 3]); 6] = [
    ("Size", |shape| shape.size as f64, [0.54, 0.42, 0.34]),
    ("Average distance", |shape| shape.average_distance, [0.21, 0.60, 0.48]),
    ("Hub dominance", |shape| shape.hub_dominance, [0.14, 0.50, 0.55]),
    ("Internal modularity", |shape| shape.internal_modularity, [0.81, 0.60, 0.93]),
    ("Internal transitivity", |shape| shape.internal_transitivity, [0.47, 0.32, 0.69]),
    ("Scaled density", |shape| shape.scaled_density, [0.93, 0.63, 0.78]),
];

/// The paper's names: N for node preference, C for the cutoff, S for synchronous updates.
fn variant(name: &str) -> Config {
    if name == "LPA" {
        return Config::default().algorithm(Algorithm::Lpa);
    }
    let mut config = Config::default().algorithm(Algorithm::MemLpa);
    let options = &mut config.options.memlpa;
    [options.preference, options.cutoff, options.synchronous] =
        ['N', 'C', 'S'].map(|it| name.contains(it));
    config
}

/// The generator's defaults are the paper's settings.
fn graphs(mixing: f64) -> Vec<(StaticGraph, Membership)> {
    let draw =
        |seed| Lfr::default().mixing(mixing).seed(seed).generate().expect("the settings are valid");
    (0..GRAPHS).map(draw).map(|benchmark| (benchmark.graph(), benchmark.truth().clone())).collect()
}

pub fn curves() {
    heading("MemLPA, Figure 2: our NMI (adjusted Rand index) by mixing", "Variant", MIXINGS);
    let points = MIXINGS.map(graphs);
    for name in ["LPA", "S", "C_S", "N_S", "N_C", "N_C_S"] {
        let cells = points.iter().map(|graphs| {
            let (mut nmi, mut rand) = (0.0, 0.0);
            for (graph, truth) in graphs {
                let found = run(graph, &variant(name));
                nmi += measure::nmi(&found, truth) / GRAPHS as f64;
                rand += measure::adjusted_rand(&found, truth) / GRAPHS as f64;
            }
            format!("{nmi:.2} ({rand:.2})")
        });
        row(name, cells);
    }
}

pub fn shapes() {
    const VARIANTS: [&str; 3] = ["LPA", "C_S", "N_C_S"];
    heading("MemLPA, Figure 7: KS distance from the truth, ours / paper", "Measure", VARIANTS);
    let graphs: Vec<_> = [0.55, 0.6].into_iter().flat_map(graphs).collect();
    let truths: Vec<_> =
        graphs.iter().flat_map(|(graph, truth)| measure::topology(graph, truth)).collect();
    let found = VARIANTS.map(|name| {
        let shapes = graphs
            .iter()
            .flat_map(|(graph, _)| measure::topology(graph, &run(graph, &variant(name))));
        shapes.collect::<Vec<_>>()
    });
    for (name, read, figures) in FIGURE_7 {
        let cells = found.iter().zip(figures).map(|(shapes, paper)| {
            let distance = measure::ks_distance(&by_size(shapes, read), &by_size(&truths, read));
            format!("{distance:.2} / {paper:.2}")
        });
        row(name, cells);
    }
}

/// The mean over the communities of each size, which is what the paper compares.
fn by_size(shapes: &[Topology], read: Reading) -> Vec<f64> {
    let mut shapes = shapes.to_vec();
    shapes.sort_by_key(|shape| shape.size);
    let classes = shapes.chunk_by(|one, other| one.size == other.size);
    classes.map(|class| class.iter().map(read).sum::<f64>() / class.len() as f64).collect()
}
