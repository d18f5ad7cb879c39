//! The command line, run as its users run it.

#![cfg(feature = "cli")]

mod sample;
mod scratch;
