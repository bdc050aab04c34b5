//! The built binary, driven from outside. `JETON_TEST_POSTGRES=postgres://…` runs it on that cluster.

mod cli;
mod client;
mod support;
mod verification;
