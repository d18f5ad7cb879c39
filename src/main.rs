//! The `labeltide` command.

fn main() {}
