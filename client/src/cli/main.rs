//! The `jeton` binary.

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: jeton_server::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run(include_str!("../../../openapi/token.yaml")) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
