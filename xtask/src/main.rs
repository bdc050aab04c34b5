//! `cargo xtask`: reads the command line and dispatches.

use clap::Parser;

/// Jeton's own checks and measurements.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Install the pinned Python tools under target/, and print their folder
    PythonTools,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::PythonTools => xtask::tools::python_bin().map(|bin| println!("{}", bin.display())),
    }
}
