//! The Rust client of Jeton, a self-hosted API-token service.

pub mod api;
mod secret;
mod transport;

pub use api::types;
pub use secret::Secret;
