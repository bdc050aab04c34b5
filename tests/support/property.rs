//! Seeded property tests against a running server.

use proptest::prelude::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use tokio::runtime::Runtime;

/// Tries `property` on the same `cases` inputs at every run, and shrinks one that fails.
pub fn check<S: Strategy>(
    runtime: &Runtime,
    cases: u32,
    inputs: S,
    property: impl AsyncFn(S::Value),
) {
    // Each try is many requests, so shrinking is cut short.
    let config =
        Config { cases, max_shrink_iters: 64, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&inputs, |input| {
        runtime.block_on(property(input));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
