//! Prints our figures beside those of the papers, as the tables of `docs/papers.md`.

mod lpanni;
mod memlpa;
mod published;
#[path = "../../tests/support/mod.rs"]
mod support;

use published::{TABLE_2, TABLE_2_GRAPHS, TABLES_6_TO_8};

fn main() {
    if cfg!(has_data) {
        cenlp_and_wilpas();
        clpa_gnr();
        lpanni::table_7();
    } else {
        eprintln!("LABELTIDE_DATA is not set: leaving out the tables that need real graphs");
    }
    lpanni::worked_example();
    memlpa::curves();
    memlpa::shapes();
}

fn cenlp_and_wilpas() {
    heading("CenLP and WILPAS, Table 2: NMI {communities}, ours / paper", "Method", TABLE_2_GRAPHS);
    for (algorithm, figures) in TABLE_2 {
        let cells = TABLE_2_GRAPHS.into_iter().zip(figures).map(|(name, (paper, count))| {
            let (nmi, communities) = published::table_2(algorithm, name);
            format!("{nmi:.3} {{{communities}}} / {paper:.2} {{{count}}}")
        });
        row(&format!("`{algorithm}`"), cells);
    }
}

fn clpa_gnr() {
    heading(
        "CLPA-GNR, Tables 6 to 8: ours / paper",
        "Graph",
        ["NVI", "Modularity", "Modularity density"],
    );
    for (name, figures) in TABLES_6_TO_8 {
        let pairs = published::tables_6_to_8(name).into_iter().zip(figures);
        row(name, pairs.map(|(ours, paper)| ours.zip(paper).map(beside).unwrap_or_default()));
    }
}

fn beside((ours, paper): (f64, f64)) -> String {
    format!("{ours:.3} / {paper:.3}")
}

fn heading<const COLUMNS: usize>(title: &str, corner: &str, columns: [impl ToString; COLUMNS]) {
    println!("\n{title}\n");
    row(corner, columns.iter().map(ToString::to_string));
    println!("|{}", "---|".repeat(COLUMNS + 1));
}

fn row(name: &str, cells: impl IntoIterator<Item = String>) {
    println!("| {name} | {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}
