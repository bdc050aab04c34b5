//! One connection outside any pool. A pool costs two more round trips for each query, which the
//! verifier cannot spare, and hides why a connection failed, which start-up must say.

use sea_orm::{DbBackend, QueryResult};
use sqlx::{ConnectOptions, Connection, Executor, PgConnection, SqliteConnection};

use super::location::{BY_INDEX, Location, POSTGRES_SETTINGS, sqlite_options};

/// Asked of every new connection, since a primary can come back as a standby.
const NO_STANDBY: &str = "DO $$ BEGIN IF pg_is_in_recovery() THEN RAISE read_only_sql_transaction
    USING MESSAGE = 'it is a standby, which could accept a revoked token; use the primary';
    END IF; END $$";

/// A connection that only reads.
pub(super) enum Link {
    Sqlite(SqliteConnection),
    Postgres(Box<PgConnection>),
}

/// The one value that a query binds, if any.
pub(super) enum Argument {
    None,
    Number(i64),
    Text(String),
}

impl Link {
    pub async fn connect(location: &Location) -> sqlx::Result<Self> {
        match location {
            Location::Sqlite(path) => {
                sqlite_options(path).read_only(true).connect().await.map(Self::Sqlite)
            }
            Location::Postgres(options) => {
                let mut connection = options.connect().await?;
                for setup in [POSTGRES_SETTINGS, BY_INDEX, NO_STANDBY] {
                    connection.execute(setup).await?;
                }
                Ok(Self::Postgres(Box::new(connection)))
            }
        }
    }

    pub fn backend(&self) -> DbBackend {
        match self {
            Self::Sqlite(_) => DbBackend::Sqlite,
            Self::Postgres(_) => DbBackend::Postgres,
        }
    }

    pub async fn query(
        &mut self,
        sql: &'static str,
        argument: Argument,
    ) -> sqlx::Result<Vec<QueryResult>> {
        macro_rules! run {
            ($connection:expr) => {{
                let query = match argument {
                    Argument::None => sqlx::query(sql),
                    Argument::Number(number) => sqlx::query(sql).bind(number),
                    Argument::Text(text) => sqlx::query(sql).bind(text),
                };
                Ok(query.fetch_all($connection).await?.into_iter().map(Into::into).collect())
            }};
        }
        match self {
            Self::Sqlite(connection) => run!(connection),
            Self::Postgres(connection) => run!(&mut **connection),
        }
    }

    pub async fn close(self) -> sqlx::Result<()> {
        match self {
            Self::Sqlite(connection) => connection.close().await,
            Self::Postgres(connection) => connection.close().await,
        }
    }
}
