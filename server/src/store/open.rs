//! Opening a database: make sure that it is Jeton's before anything writes to it, then migrate it.

use std::{fs, io, path::Path};

use sea_orm::{DbBackend, QueryResult};
use sqlx::{ConnectOptions, Connection, Executor};

use super::{
    Error, Location, Store, error,
    link::{Argument, Link},
    location::sqlite_options,
    migrations, patiently,
    writer::Writer,
};
use crate::private_file;

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("the database URL is not valid: {0}")]
    Url(&'static str),
    #[error("cannot open the database {location}: {cause}")]
    Refused { location: String, cause: String },
}

/// What to do where there is no Jeton database yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfMissing {
    Create,
    /// For commands that need existing data, where it can only mean a mistyped `--database`.
    Refuse,
}

/// Why a database can't be used, in words that follow its location.
#[derive(Debug, thiserror::Error)]
enum Obstacle {
    #[error("there is no Jeton database there; check --database, or run jeton serve first")]
    Missing,
    #[error("it has tables that aren't Jeton's; give Jeton an empty database of its own")]
    Foreign,
    #[error("it is from a newer Jeton (migration {0:?}); upgrade this one")]
    Newer(String),
    #[error("its encoding is {0}; create it with ENCODING 'UTF8'")]
    Encoding(String),
    #[error("it is a folder, not a file")]
    Folder,
    #[error("file is not a database")]
    OneByte,
    #[error(transparent)]
    File(#[from] io::Error),
    #[error("{}", error::cause(.0))]
    Driver(#[from] sqlx::Error),
    #[error(transparent)]
    Row(#[from] sea_orm::DbErr),
    #[error(transparent)]
    Store(#[from] Error),
}

impl Store {
    pub async fn open(location: Location, if_missing: IfMissing) -> Result<Self, OpenError> {
        match prepare(&location, if_missing).await {
            Ok(()) => Ok(Self {
                reader: location.reader(),
                writer: Writer::start(location.clone()),
                location,
            }),
            Err(obstacle) => Err(OpenError::Refused {
                location: location.to_string(),
                cause: obstacle.to_string(),
            }),
        }
    }
}

async fn prepare(location: &Location, if_missing: IfMissing) -> Result<(), Obstacle> {
    if let Location::Sqlite(path) = location {
        ensure_file(path, if_missing)?;
        roll_back(path).await?;
    }
    let applied = patiently(async { Ok(inspect(location).await) }).await??;
    let known = migrations::names();
    if let Some(unknown) = applied.iter().find(|name| !known.contains(name)) {
        return Err(Obstacle::Newer(unknown.clone()));
    }
    if applied.is_empty() {
        match (if_missing, location) {
            (IfMissing::Refuse, _) => return Err(Obstacle::Missing),
            // Someone may have made the empty file beforehand.
            (IfMissing::Create, Location::Sqlite(path)) => private_file::restrict(path)?,
            (IfMissing::Create, Location::Postgres(_)) => {}
        }
    }
    if applied.len() < known.len() {
        migrations::run(location).await?;
    }
    Ok(())
}

/// Creates the file here, since SQLite would let everyone read it. Its log inherits the mode.
fn ensure_file(path: &Path, if_missing: IfMissing) -> Result<(), Obstacle> {
    match (path.try_exists()?, if_missing) {
        (true, _) if path.is_dir() => Err(Obstacle::Folder),
        // SQLite would take it for an empty database, and overwrite it.
        (true, _) if path.metadata()?.len() == 1 => Err(Obstacle::OneByte),
        (true, _) => Ok(()),
        (false, IfMissing::Refuse) => Err(Obstacle::Missing),
        (false, IfMissing::Create) => match private_file::create(path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error.into()),
            _ => Ok(()),
        },
    }
}

/// A crash during the switch to WAL leaves a journal. SQLite reads nothing until it has undone
/// that, which a read-only connection cannot.
async fn roll_back(path: &Path) -> Result<(), Obstacle> {
    let mut journal = path.canonicalize()?.into_os_string();
    journal.push("-journal");
    if fs::exists(journal)? {
        let mut connection = sqlite_options(path).connect().await?;
        connection.execute("SELECT count(*) FROM sqlite_schema").await?;
        connection.close().await?;
    }
    Ok(())
}

/// The migrations that the database has had, read without changing a byte of it.
async fn inspect(location: &Location) -> Result<Vec<String>, Obstacle> {
    let mut link = Link::connect(location).await?;
    let tables = match link.backend() {
        DbBackend::Postgres => {
            check_encoding(&mut link).await?;
            "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
        }
        _ => "SELECT name FROM sqlite_schema WHERE type = 'table'",
    };
    let tables = texts(&mut link, tables).await?;
    let applied = if tables.iter().any(|table| table == migrations::TABLE) {
        texts(&mut link, "SELECT version FROM jeton_migrations").await?
    } else if tables.is_empty() {
        Vec::new()
    } else {
        return Err(Obstacle::Foreign);
    };
    link.close().await?;
    Ok(applied)
}

async fn check_encoding(link: &mut Link) -> Result<(), Obstacle> {
    // SQL_ASCII stores whatever bytes it is given, and so holds UTF-8 as well.
    match texts(link, "SELECT current_setting('server_encoding')").await?.concat().as_str() {
        "UTF8" | "SQL_ASCII" => Ok(()),
        other => Err(Obstacle::Encoding(other.to_owned())),
    }
}

async fn texts(link: &mut Link, sql: &'static str) -> Result<Vec<String>, Obstacle> {
    let rows = link.query(sql, Argument::None).await?;
    Ok(rows.iter().map(|row: &QueryResult| row.try_get_by_index(0)).collect::<Result<_, _>>()?)
}
