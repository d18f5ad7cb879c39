//! Scores of a membership: against its graph, and against another membership.
