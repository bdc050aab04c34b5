//! What the operator does and relies on: starting the server, `jeton admin`, and the database.

mod admin;
mod start;
mod storage;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// A file's permission bits.
fn mode(file: &Path) -> u32 {
    file.metadata().unwrap().permissions().mode() & 0o777
}
