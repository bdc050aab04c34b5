//! Work off the request path: last-used times, pruning and backups. Each write is a small batch, so
//! that requests get their turn in between.

use std::path::Path;

use sea_orm::{ConnectionTrait, DbBackend, Statement, Value};

use super::{
    Error, Location, Store,
    batch::Tx,
    location::{sqlite_options, sqlite_pool},
};
use crate::domain::{id::TokenId, time::Timestamp};

/// The rows in one batch. It is also the limit in the pruning queries.
const BATCH_LEN: usize = 500;
/// A replica that has missed more revisions than this empties its cache instead of catching up.
const REVISIONS_KEPT: i64 = 10_000;

const PRUNE_EVENTS: &str = "DELETE FROM events WHERE id IN
    (SELECT id FROM events WHERE happened_at < $1 ORDER BY happened_at LIMIT 500)";
/// Oldest first, so that what remains never has a gap.
const PRUNE_REVISIONS: &str = "DELETE FROM revisions WHERE number IN
    (SELECT number FROM revisions WHERE number <= (SELECT MAX(number) FROM revisions) - $1
    ORDER BY number LIMIT 500)";

/// It skips a token that has been deleted since, and never moves a time backward.
macro_rules! record_uses_from {
    ($pairs:literal) => {
        concat!(
            "INSERT INTO token_uses (token_id, used_at) SELECT key, CAST(value AS BIGINT) FROM ",
            $pairs,
            " WHERE EXISTS (SELECT 1 FROM tokens WHERE tokens.id = key)
            ON CONFLICT (token_id) DO UPDATE SET used_at = excluded.used_at
            WHERE token_uses.used_at < excluded.used_at"
        )
    };
}

impl Store {
    pub async fn record_uses(&self, uses: &mut [(TokenId, Timestamp)]) -> Result<(), Error> {
        let sql = match self.reader.get_database_backend() {
            DbBackend::Postgres => record_uses_from!("json_each_text($1::json)"),
            _ => record_uses_from!("json_each($1)"),
        };
        // In key order each batch rewrites a few neighbouring pages, not one page for each row.
        uses.sort_unstable();
        for batch in uses.chunks(BATCH_LEN) {
            let pairs = batch.iter().map(|(id, time)| (id.to_string(), time.0));
            self.execute(sql, serde_json::Value::from_iter(pairs).to_string().into()).await?;
        }
        Ok(())
    }

    /// Removes the events from before `cutoff`, and the revisions that no replica should need.
    pub async fn prune(&self, cutoff: Timestamp) -> Result<(), Error> {
        for (sql, bound) in [(PRUNE_EVENTS, cutoff.0), (PRUNE_REVISIONS, REVISIONS_KEPT)] {
            while self.execute(sql, bound.into()).await? == BATCH_LEN as u64 {}
        }
        Ok(())
    }

    /// The database's file, if it is SQLite.
    pub fn file(&self) -> Option<&Path> {
        match &self.location {
            Location::Sqlite(file) => Some(file),
            Location::Postgres(_) => None,
        }
    }

    /// Copies one snapshot of an SQLite file into an empty one, while others go on writing.
    pub async fn copy(file: &Path, path: &Path) -> Result<(), Error> {
        let path =
            path.to_str().ok_or_else(|| Error::Internal("the path isn't UTF-8".to_owned()))?;
        let db = sqlite_pool(1, sqlite_options(file));
        let vacuum =
            Statement::from_sql_and_values(DbBackend::Sqlite, "VACUUM INTO $1", [path.into()]);
        db.execute_raw(vacuum).await?;
        Ok(db.close().await?)
    }

    /// Runs one statement through the writer, and returns how many rows it changed.
    async fn execute(&self, sql: &'static str, argument: Value) -> Result<u64, Error> {
        let job = move |tx: Tx| async move {
            let backend = tx.db().get_database_backend();
            let statement = Statement::from_sql_and_values(backend, sql, [argument]);
            Ok(tx.db().execute_raw(statement).await?.rows_affected())
        };
        self.writer.run(job).await
    }
}
