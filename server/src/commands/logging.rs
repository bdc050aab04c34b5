//! The log, on standard error.

use std::io::{self, IsTerminal};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::{Layer, filter::Targets, fmt, layer::SubscriberExt};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

pub fn start(format: LogFormat, level: LevelFilter) {
    let no_color = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    // A log that can't be written, as on a full disk, must not stop the service.
    let lines = fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    let lines = match format {
        LogFormat::Text => lines.with_ansi(io::stderr().is_terminal() && !no_color).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    // Only Jeton's own lines, at any level: those of libraries may quote requests and queries.
    let own = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level);
    // This fails only if the program that embeds the server has a subscriber already.
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(lines).with(own))
        .ok();
}
