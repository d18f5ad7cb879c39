//! The flags of each generator.

use crate::generate::{Caveman, Dynamic, GirvanNewman, Lfr};

#[derive(clap::Subcommand)]
pub(super) enum Kind {
    /// Power-law degrees and community sizes, with or without overlap
    Lfr(LfrFlags),
    /// Equal groups with random edges inside and between them
    #[command(visible_alias = "gn")]
    GirvanNewman(GirvanNewmanFlags),
    /// Cliques of unequal size, with some edges led elsewhere
    #[command(visible_alias = "relaxed-caveman")]
    Caveman(CavemanFlags),
    /// An event stream with planted births, deaths, merges, splits and migration
    Dynamic(DynamicFlags),
}

/// Defines a flag for each field of a generator's settings, with that field's default.
macro_rules! flags {
    ($name:ident for $settings:ident { $($(#[$help:meta])* $field:ident: $kind:ty = $value:literal,)* }) => {
        #[derive(clap::Args)]
        #[command(next_help_heading = "Graph")]
        pub(super) struct $name {
            $(
                $(#[$help])*
                #[arg(long, value_name = $value, allow_negative_numbers = true)]
                #[arg(default_value = $settings::default().$field.to_string())]
                $field: $kind,
            )*
        }

        impl $name {
            pub(super) fn settings(self) -> $settings {
                $settings::default()$(.$field(self.$field))*
            }
        }
    };
}

flags!(LfrFlags for Lfr {
    /// Number of nodes
    nodes: usize = "N",
    /// Mean degree
    mean_degree: f64 = "NUMBER",
    /// Largest degree
    max_degree: usize = "N",
    /// Share of a node's edges that leave its communities
    mixing: f64 = "SHARE",
    /// Fewest nodes in a community
    min_size: usize = "N",
    /// Most nodes in a community
    max_size: usize = "N",
    /// Exponent of the degrees' power law
    degree_exponent: f64 = "NUMBER",
    /// Exponent of the sizes' power law
    size_exponent: f64 = "NUMBER",
    /// Nodes that are in several communities
    overlapping_nodes: usize = "N",
    /// Communities of each overlapping node
    memberships: usize = "N",
});

flags!(GirvanNewmanFlags for GirvanNewman {
    /// Number of groups
    groups: usize = "N",
    /// Nodes in each group
    size: usize = "N",
    /// Expected degree
    mean_degree: f64 = "NUMBER",
    /// Expected share of a node's edges that leave its group
    mixing: f64 = "SHARE",
});

flags!(CavemanFlags for Caveman {
    /// Number of nodes
    nodes: usize = "N",
    /// Number of cliques
    cliques: usize = "N",
    /// The size of the clique of rank r goes as r^-skew; 0 makes them equal
    skew: f64 = "NUMBER",
    /// Probability that an edge is led to another clique
    degradation: f64 = "SHARE",
});

flags!(DynamicFlags for Dynamic {
    /// Nodes at the start
    nodes: usize = "N",
    /// Mean degree
    mean_degree: f64 = "NUMBER",
    /// Share of the edges that leave a community
    mixing: f64 = "SHARE",
    /// Fewest nodes in a community
    min_size: usize = "N",
    /// Most nodes in a community
    max_size: usize = "N",
    /// Steps after the one that builds the graph
    steps: u64 = "N",
    /// Communities of new nodes in each step
    births: usize = "N",
    /// Communities whose nodes leave in each step
    deaths: usize = "N",
    /// Pairs of communities that merge in each step
    merges: usize = "N",
    /// Communities that split in each step
    splits: usize = "N",
    /// Share of the other communities' nodes that move in each step
    migration: f64 = "SHARE",
    /// Share of the edges that are drawn anew in each step
    churn: f64 = "SHARE",
});
