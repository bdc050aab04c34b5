//! Where the database is, and the settings of each connection to it.

use std::{
    fmt,
    path::{self, PathBuf},
    str::FromStr,
    time::Duration,
};

use sea_orm::DatabaseConnection;
use sqlx::{
    ConnectOptions, Connection, Database, Executor,
    pool::PoolOptions,
    postgres::PgConnectOptions,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous},
};

use super::{OpenError, PATIENCE};

/// Reads under `/accounts` that run at once. Verification has connections of its own.
const READERS: u32 = 4;
/// SQLite waits for a lock in ever longer sleeps, and would miss the short gaps that a busy server
/// leaves. So the writer waits only this long at a time, and tries again.
const LOCK_POLL: Duration = Duration::from_millis(3);
/// The server's side of [`PATIENCE`]. The second limit takes the write lock from a frozen replica
/// before the others give up waiting for it.
/// A stricter isolation level would take a write's snapshot before the lock is held.
pub(super) const POSTGRES_SETTINGS: &str = "SET statement_timeout = '4s';
    SET idle_in_transaction_session_timeout = '3s';
    SET default_transaction_isolation = 'read committed'; SET jit = off";
/// For connections that only ever go by key. PostgreSQL would otherwise plan each query anew, or
/// keep a plan that scans a table because it was small at the time.
pub(super) const BY_INDEX: &str =
    "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off";

/// It has no `Debug`, and its `Display` has no password.
#[derive(Clone)]
pub enum Location {
    Sqlite(PathBuf),
    Postgres(Box<PgConnectOptions>),
}

/// The pools connect when they are first used.
impl Location {
    pub(super) fn reader(&self) -> DatabaseConnection {
        match self {
            Self::Sqlite(path) => {
                sqlite_pool(READERS, sqlite_options(path).pragma("query_only", "ON"))
            }
            Self::Postgres(options) => postgres_pool(READERS, &[POSTGRES_SETTINGS])
                // The pool's own check has no time limit, so a connection that hangs would keep
                // its place in the pool for good.
                .after_release(|connection, _| {
                    Box::pin(async {
                        let ping = tokio::time::timeout(PATIENCE, connection.ping()).await;
                        ping.unwrap_or(Err(sqlx::Error::PoolTimedOut)).map(|()| true)
                    })
                })
                .connect_lazy_with((**options).clone())
                .into(),
        }
    }

    /// It spends no round trips on checking its connection: the writer replaces it on any failure.
    pub(super) fn writer(&self) -> DatabaseConnection {
        match self {
            Self::Sqlite(path) => {
                let options = sqlite_options(path).journal_mode(SqliteJournalMode::Wal);
                sqlite_pool(1, options.busy_timeout(LOCK_POLL))
            }
            Self::Postgres(options) => postgres_pool(1, &[POSTGRES_SETTINGS, BY_INDEX])
                .test_before_acquire(false)
                .connect_lazy_with((**options).clone())
                .into(),
        }
    }
}

pub(super) fn sqlite_pool(size: u32, options: SqliteConnectOptions) -> DatabaseConnection {
    pool_options::<sqlx::Sqlite>(size).test_before_acquire(false).connect_lazy_with(options).into()
}

fn postgres_pool(size: u32, settings: &'static [&str]) -> PoolOptions<sqlx::Postgres> {
    pool_options::<sqlx::Postgres>(size).after_connect(move |connection, _| {
        Box::pin(async move {
            for setting in settings {
                connection.execute(*setting).await?;
            }
            Ok(())
        })
    })
}

fn pool_options<D: Database>(size: u32) -> PoolOptions<D> {
    PoolOptions::new().max_connections(size).acquire_timeout(PATIENCE)
}

pub(super) fn sqlite_options(path: &path::Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .foreign_keys(true)
        .busy_timeout(PATIENCE)
        .disable_statement_logging()
}

impl FromStr for Location {
    type Err = OpenError;

    /// No error repeats the URL, which may hold a password.
    fn from_str(url: &str) -> Result<Self, OpenError> {
        let (scheme, rest) = url.trim().split_once(':').unwrap_or_default();
        match scheme.to_ascii_lowercase().as_str() {
            "sqlite" => {
                let path = rest.strip_prefix("//").unwrap_or(rest);
                // Other sea-orm programs need this option, and Jeton behaves so without it.
                let path = path.strip_suffix("?mode=rwc").unwrap_or(path);
                if path.contains('?') || path == ":memory:" {
                    return Err(OpenError::Url("sqlite:// takes a file's path, and no options"));
                }
                let path = path::absolute(path);
                path.map(Self::Sqlite).map_err(|_| OpenError::Url("sqlite:// needs a file's path"))
            }
            "postgres" | "postgresql" => {
                // With a slash missing, or one unescaped in the password, a part of the password
                // would pass for the host or the database's name, and be repeated in errors.
                let is_sound = |options: &PgConnectOptions| {
                    rest.starts_with("//") && !options.get_database().unwrap_or("").contains('@')
                };
                let options = PgConnectOptions::from_str(url.trim()).ok().filter(is_sound);
                let options = options.ok_or(OpenError::Url(
                    "write postgres://USER:PASSWORD@HOST:PORT/NAME, with any special character \
                     of the password percent-encoded",
                ))?;
                let name = options.get_application_name().unwrap_or("jeton").to_owned();
                let options = options.application_name(&name).disable_statement_logging();
                Ok(Self::Postgres(Box::new(options)))
            }
            _ => Err(OpenError::Url("it must start with sqlite:// or postgres://")),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(path) => path.display().fmt(f),
            Self::Postgres(options) => {
                write!(f, "PostgreSQL at {}:{}", options.get_host(), options.get_port())
            }
        }
    }
}
