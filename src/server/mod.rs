//! The daemon's HTTP routes, metrics and live page.
