//! The Jeton server, as a library that the `jeton` binary mounts.
//!
//! Imports run one way: `commands` → `api` → `verify` → `store` → `domain`.

#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used, clippy::panic))]

mod api;
mod commands;
pub mod domain;
mod metrics;
mod private_file;
mod store;
mod verify;

pub use api::annotations;
#[doc(hidden)]
pub use api::body_decoders;
pub use commands::{Command, Error};
