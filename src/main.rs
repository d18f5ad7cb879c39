//! The `labeltide` command.

fn main() -> std::process::ExitCode {
    labeltide::cli::main()
}
