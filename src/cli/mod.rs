//! The command line: flags and glue.
