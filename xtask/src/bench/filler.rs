//! Stores a million tokens by SQL, since the API would take many minutes.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::{postgres, tools};

const SQLITE_UUID: &str =
    "printf('%08x-0000-4000-8000-%012x', random() & 0xffffffff, random() & 0xffffffffffff)";

/// Tokens for the newest users. Ids and digests are random, so those in use lie all over each index.
pub struct Filler {
    pub users: usize,
    pub tokens_each: usize,
    /// In hex. They go to some of the tokens, and the others get digests that no secret has.
    pub digests: Vec<String>,
}

impl Filler {
    /// Into the database at `postgres`, or else into the SQLite file in `folder`.
    pub fn store(&self, folder: &Path, postgres: Option<&str>) -> Result<()> {
        fs::write(folder.join("filler.sql"), self.sql(postgres.is_some()))?;
        let mut client;
        if let Some(url) = postgres {
            client = Command::new(postgres::program("psql")?);
            client.args([url, "-v", "ON_ERROR_STOP=1", "-f", "filler.sql"]);
            // So that the server isn't still digesting the rows during someone's turn.
            client.args(["-c", "VACUUM ANALYZE", "-c", "CHECKPOINT"]);
        } else {
            client = Command::new(tools::find("sqlite3", "sqlite3")?);
            client.args(["-bail", "jeton.db", "PRAGMA cache_size = -1000000", ".read filler.sql"]);
        }
        tools::output(client.current_dir(folder)).map(drop)
    }

    fn sql(&self, for_postgres: bool) -> String {
        let Self { users, tokens_each, digests } = self;
        let (id, blob, hex, unknown) = if for_postgres {
            ("gen_random_uuid()::text", "BYTEA", r"'\x", "sha256(id::bytea)")
        } else {
            (SQLITE_UUID, "BLOB", "x'", "randomblob(32)")
        };
        let places = (1..).step_by(users * tokens_each / digests.len());
        let known = places.zip(digests).map(|(place, digest)| format!("({place}, {hex}{digest}')"));
        format!(
            "CREATE TEMP TABLE known (place BIGINT PRIMARY KEY, digest {blob});
            INSERT INTO known VALUES {};

            WITH RECURSIVE n (i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < {tokens_each})
            INSERT INTO tokens
                (id, user_id, name, hint, labels, created_at, created_by, modified_at, revision)
            SELECT {id}, id, 'filler', 'none', labels, created_at, created_by, modified_at, 1
            FROM (SELECT * FROM users ORDER BY created_at DESC LIMIT {users}) AS holders, n;

            INSERT INTO secrets (digest, token_id) SELECT COALESCE(digest, {unknown}), id
            FROM (SELECT id, row_number() OVER (ORDER BY id) AS place FROM tokens WHERE name = 'filler')
            AS filler LEFT JOIN known USING (place);",
            known.collect::<Vec<_>>().join(", ")
        )
    }
}

/// New secrets from the server's own generator, and their digests.
pub fn secrets(program: &Path, count: usize) -> Result<(Vec<String>, Vec<String>)> {
    let made = tools::output(Command::new(program).arg(count.to_string()))?;
    let pairs = made.lines().filter_map(|line| line.split_once(' '));
    Ok(pairs.map(|(secret, digest)| (secret.to_owned(), digest.to_owned())).unzip())
}
