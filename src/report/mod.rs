//! Draws a replay.
