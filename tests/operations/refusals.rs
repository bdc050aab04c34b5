//! Databases that Jeton must not touch.

use std::fs;

use crate::support::*;

#[tokio::test]
async fn a_database_from_a_newer_jeton_is_refused_and_untouched() {
    let setup = Server::setup().await;
    setup.clone().start().await.process.stop().await;
    setup.database().sql("INSERT INTO jeton_migrations VALUES ('m9999_later', 0)").await;

    assert_refused(&setup, "from a newer Jeton").await;
}

#[tokio::test]
async fn another_program_s_database_is_refused_and_untouched() {
    let setup = Server::setup().await;
    setup.database().sql("CREATE TABLE users (name TEXT); INSERT INTO users VALUES ('a')").await;

    assert_refused(&setup, "tables that aren't Jeton's").await;
}

#[tokio::test]
async fn another_program_s_file_is_refused_and_untouched() {
    let setup = Setup::on(Database::sqlite());
    setup.database().sql("PRAGMA journal_mode = WAL; CREATE TABLE notes (note TEXT)").await;
    assert_refused(&setup, "tables that aren't Jeton's").await;

    // SQLite takes a file of one byte for an empty database.
    for content in ["x", "a short note\n", &"a longer note\n".repeat(999)] {
        let setup = Setup::on(Database::sqlite());
        fs::write(setup.database().file().unwrap(), content).unwrap();
        assert_refused(&setup, "not a database").await;
    }
}

async fn assert_refused(setup: &Setup, cause: &str) {
    let before = state(setup.database()).await;

    setup.spawn().exit().await.failure(cause);
    setup.admin(&["create-account", "--name", "n", "--owner-email", "a@b"]).await.failure(cause);

    assert!(state(setup.database()).await == before, "the database has changed");
}

/// The file's bytes and permissions, or else PostgreSQL's tables and the users in them.
async fn state(database: &Database) -> String {
    if let Some(file) = database.file() {
        return format!("{:?}", (fs::read(file), file.metadata().unwrap().permissions()));
    }
    let tables = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' ORDER BY 1";
    json!(database.sql(&format!("{tables}; SELECT * FROM users")).await).to_string()
}
