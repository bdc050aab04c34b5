//! The rules, with no knowledge of HTTP or SQL.

pub mod change;
pub mod event;
pub mod id;
pub mod identity;
pub mod list;
pub mod metadata;
pub mod name;
pub mod policy;
pub mod precondition;
pub mod refusal;
pub mod role;
pub mod scope;
pub mod secret;
pub mod time;
pub mod token;
pub mod user;

/// The same cases on every run, so that a failure can be reproduced.
#[cfg(test)]
pub(crate) fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
