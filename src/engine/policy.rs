//! Every tuned number that shapes a result. One set serves all graphs, of every size.
//!
//! docs/tide.md tells how they work together. Numbers that only suit the processor's caches change
//! no result, and stand beside the loops that use them.

// Moves

/// Prices and gains go by the graph's modularity, or by this where it is lower.
pub(crate) const LEAST_YARDSTICK: f64 = 0.25;

/// What a move must gain for each node that it moves, as a share of that node's mean edge. That is
/// the first number times a power of the modularity, but no less than the last. Weak communities are
/// made of small gains, and clear ones lose little by staying calm.
pub(crate) const MOVE_PRICE: f64 = 0.12;
pub(crate) const PRICE_POWER: i32 = 4;
pub(crate) const LEAST_MOVE_PRICE: f64 = 0.006;

/// A community that joins another whole has this share of the weight between them off its price.
pub(crate) const MERGE_REBATE: f64 = 0.25;

/// A part leaves to found a community only if chance would tie it to the rest this many times as
/// strongly. So a community on the edge of a split does not go back and forth.
pub(crate) const SPLIT_MARGIN: f64 = 1.3;

/// The work cap: a batch may evaluate each node this many times, on average.
pub(crate) const MOST_EVALUATIONS_PER_NODE: u64 = 200;

// When work is due

/// The links that one edge change pays for reading, however heavy it is. This bounds how often a
/// hub is evaluated, a community reviewed or divided, and the graph copied.
pub(crate) const LINKS_PER_CHANGE: usize = 64;

/// A community is due for a review when this share of its volume has changed.
pub(crate) const REVIEW_SHARE: f64 = 0.025;

/// Weight that is added towards another community counts in full. Any other change seldom calls for
/// a move, and counts so much.
pub(crate) const MILD_CHANGE: f64 = 0.25;

/// A review that gains less than this share of its community's score doubles the interval.
pub(crate) const NEGLIGIBLE_GAIN: f64 = 0.002;

/// The reviews of a community that changes this many times as fast as the graph do not back off.
pub(crate) const HEAT: f64 = 1.5;

/// The graph is due for a pass when this share of its edges has changed.
pub(crate) const PASS_SHARE: f64 = 0.1;

/// Changes between newcomers use up the back-off of passes: all of it, if they are this share of all.
pub(crate) const TURNOVER_SHARE: f64 = 0.7;

/// A pass is adopted one change later for every so many that made it due.
pub(crate) const PASS_PATIENCE: u64 = 8;

/// How often an interval may double.
pub(crate) const MOST_DOUBLINGS: u8 = 4;

// Passes

/// Scores that differ by less than this share are alike: one more pass improves any answer a little.
/// A pass that gains less doubles the interval, and does not replace a membership that a user gave.
pub(crate) const TOLERANCE: f64 = 0.01;

/// The share of its score that a pass must gain if it moves every node of a graph whose modularity
/// is 1, and less in proportion to both. One merge in a large graph gains little, and a reshuffle
/// must gain much more.
pub(crate) const CORRECTION_PRICE: f64 = 0.04;

/// A thorough run repeats its passes, and tries more resolutions, while the passes for one
/// resolution read no more edges than this. Small graphs need that most, and it costs them little.
/// This is the only size at which the search for communities changes.
pub(crate) const THOROUGH_EDGES: usize = 400_000;

/// Repeated passes start so many times at most, and go on from each start for so many.
pub(crate) const REPEATS: usize = 3;

/// Nodes that start alone move in so many waves a round.
pub(crate) const WAVES: usize = 16;

/// A wave is made of runs of so many nodes at most, which are read together.
pub(crate) const WAVE_RUN: usize = 8;

/// A round has its waves in each stretch of so many runs in turn, which then stays in the cache.
pub(crate) const WAVE_STRETCH: usize = 4096;

/// Pieces that were gathered at one resolution serve a higher one, until chance would account for this
/// share of a node's ties to its piece.
pub(crate) const GATHERED_CHANCE: f64 = 0.05;

/// A correction cuts large pieces into slices, of which so many hold the graph. A slice has room for at
/// least as many nodes.
pub(crate) const SLICES: usize = 64;

/// A run from scratch copies the graph to fold its leaves, if they have this share of the edges.
pub(crate) const FOLDED_SHARE: f64 = 0.03;

/// A level is shuffled in at most so many runs, so that a large one is still read in runs.
pub(crate) const SHUFFLED_RUNS: usize = 2048;

// The automatic resolution

/// The share of its evidence that a new resolution must gain if it moves every node. At most one nat
/// an edge counts: evidence grows with the graph's logarithm, and what a split adds to it does not.
pub(crate) const RESOLUTION_PRICE: f64 = 0.15;

/// Resolutions closer than this ratio are not told apart.
pub(crate) const RESOLUTION_STEP: f64 = 1.35;

/// No search goes below this.
pub(crate) const LOWEST_RESOLUTION: f64 = 0.25;

/// A partition is reproducible if a second run agrees with it by this adjusted Rand index.
pub(crate) const LEAST_AGREEMENT: f64 = 0.88;

/// A community is closed if this share of its volume stays inside it. However high an automatic
/// resolution is, it asks no more of a node, unless resolution 1 does.
pub(crate) const CLOSED_SHARE: f64 = 0.5;

/// A closed community is on a scale of its own if its nodes are this many times as strong as the rest.
pub(crate) const OUTLIER_CONTRAST: f64 = 4.0;

/// Such communities are set aside once they have this share of the weight that chance would put inside
/// all communities. The evidence for any cut of the rest then counts for too little.
pub(crate) const OUTLIER_CHANCE: f64 = 0.15;

/// Weights that differ by this factor are on another scale: those of a clique and of the rest, or
/// those of the graph now and at its last pass.
pub(crate) const RESCALING: f64 = 2.0;

// Steering

/// A number of communities is that of the largest ones which hold this share of the nodes.
pub(crate) const BULK_SHARE: f64 = 0.9;

/// A number that differs from the wanted one by more than this share has strayed. A search for the
/// resolution aims at half as much.
pub(crate) const STRAYED_COUNT: f64 = 0.15;

/// Such a search tries so many resolutions at most.
pub(crate) const STEERING_TRIALS: usize = 16;

/// A masked hub counts again when it is down to this share of the neighbours that it may have.
pub(crate) const UNMASKING_SHARE: f64 = 0.9;

// The hierarchy

/// A parent's parts are due for a review when the weight that has changed is this share of their gain.
pub(crate) const DIVISION_SHARE: f64 = 0.1;

/// A node leaves its part by itself only for one that leads by this share of its ties.
pub(crate) const PART_LEAD: f64 = 0.5;

/// Other parts must gain this share of their score, besides the price of a pass. Whoever summarises
/// communities pays for each one that changes.
pub(crate) const DIVISION_TOLERANCE: f64 = 0.005;

/// Each level takes room for every node, and steep weights could otherwise make hundreds.
pub(crate) const MOST_LEVELS: usize = 32;

// A graph in blocks

/// One node in so many starts a piece.
pub(crate) const SEED_SPACING: u64 = 12;

// Memberships

/// So many members speak for a community: whether a node's tie to another one is its own, and which
/// live label a pass means.
pub(crate) const WITNESSES: usize = 5;

/// A starting membership is partial if it leaves out this many nodes for each that it names.
pub const PARTIAL_SHARE: f64 = 0.25;

/// The share of its edges that a graph loses in each run that measures stability.
pub(crate) const THINNING: f64 = 0.1;

// Caveats

/// A smaller graph gets no caveat.
pub(crate) const LEAST_JUDGED_NODES: usize = 20;

/// A label has flooded the graph when more than this share of the nodes hold it.
pub(crate) const FLOOD_SHARE: f64 = 0.75;

/// This share of the edges is few. So is half the root of their number, in a small graph.
pub(crate) const FEW_EDGES: f64 = 0.01;

/// Communities beat chance if they have this many times the modularity of a rewired graph's, and
/// one over the root of the edges more, since small graphs vary.
pub(crate) const CHANCE_MARGIN: f64 = 1.02;

/// Hubs have this many times the mean number of neighbours,
pub(crate) const HUB_CONTRAST: f64 = 50.0;

/// and are worth a caveat if they hold this share of the edges.
pub(crate) const HUB_SHARE: f64 = 0.1;

// Lifecycle records

/// A story remembers at least so many departed nodes, or as many as the graph has ever had.
pub(crate) const LEAST_REMEMBERED: usize = 100_000;

/// A story remembers so many of the groups that a node has left.
pub(crate) const REMEMBERED_HOMES: usize = 3;

/// So few nodes that leave a community ten times their number are a birth. As splits they would
/// drown the real ones.
pub(crate) const SPLINTER: usize = 4;

/// A node is a newcomer until this share of the graph has changed.
pub(crate) const NEWCOMER_AGE: f32 = 0.6;
