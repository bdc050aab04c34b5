//! The first schema. Ids are lower-case text and times are microseconds since 1970, so that both
//! databases compare and sort them alike.

use sea_orm::{ConnectionTrait, DbBackend, DbErr};
use sea_orm_migration::{MigrationName, MigrationTrait, SchemaManager, async_trait::async_trait};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m0001_schema"
    }
}

#[async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        // "C" compares by code point whatever the database's locale, as SQLite always does.
        let (text, bytes, by_key, nonce) = match manager.get_database_backend() {
            DbBackend::Postgres => (r#"TEXT COLLATE "C""#, "BYTEA", "", "random() * 9e18"),
            _ => ("TEXT", "BLOB", "WITHOUT ROWID", "random()"),
        };
        let sql = format!(
            "
            CREATE TABLE accounts (
                id {text} NOT NULL PRIMARY KEY,
                name {text} NOT NULL,
                created_at BIGINT NOT NULL
            );

            CREATE TABLE users (
                id {text} NOT NULL PRIMARY KEY,
                account_id {text} NOT NULL REFERENCES accounts (id),
                email {text} NOT NULL,
                email_key {text} NOT NULL,
                first_name {text} NOT NULL,
                last_name {text} NOT NULL,
                auth_id {text} NOT NULL,
                role {text} NOT NULL,
                is_enabled BOOLEAN NOT NULL,
                labels {text} NOT NULL,
                created_at BIGINT NOT NULL,
                created_by {text} NOT NULL,
                modified_at BIGINT NOT NULL,
                modified_by {text},
                revision BIGINT NOT NULL
            );
            CREATE UNIQUE INDEX users_by_email_key ON users (account_id, email_key);
            CREATE UNIQUE INDEX users_by_auth_id ON users (account_id, auth_id);
            CREATE INDEX users_by_creation ON users (account_id, created_at, id);
            CREATE INDEX users_by_email ON users (account_id, email, id);
            CREATE INDEX users_by_role ON users (account_id, role, created_at, id);

            CREATE TABLE tokens (
                id {text} NOT NULL PRIMARY KEY,
                user_id {text} NOT NULL REFERENCES users (id),
                name {text} NOT NULL,
                hint {text} NOT NULL,
                scopes {text},
                expires_at BIGINT,
                created_by_token {text},
                labels {text} NOT NULL,
                created_at BIGINT NOT NULL,
                created_by {text} NOT NULL,
                modified_at BIGINT NOT NULL,
                modified_by {text},
                revision BIGINT NOT NULL
            );
            CREATE INDEX tokens_by_creation ON tokens (user_id, created_at, id);
            CREATE INDEX tokens_by_name ON tokens (user_id, name, id);

            CREATE TABLE secrets (
                digest {bytes} NOT NULL PRIMARY KEY,
                token_id {text} NOT NULL REFERENCES tokens (id) ON DELETE CASCADE,
                ceiling {text},
                ends_at BIGINT
            ) {by_key};
            CREATE INDEX secrets_by_token ON secrets (token_id);

            CREATE TABLE token_uses (
                token_id {text} NOT NULL PRIMARY KEY REFERENCES tokens (id) ON DELETE CASCADE,
                used_at BIGINT NOT NULL
            ) {by_key};

            CREATE TABLE events (
                id {text} NOT NULL PRIMARY KEY,
                account_id {text} NOT NULL REFERENCES accounts (id),
                name {text} NOT NULL,
                happened_at BIGINT NOT NULL,
                resource_id {text} NOT NULL,
                resource_name {text} NOT NULL,
                user_id {text} NOT NULL,
                actor_user_id {text} NOT NULL,
                actor_token_id {text},
                correlation_id {text} NOT NULL,
                changes {text} NOT NULL
            );
            CREATE INDEX events_by_time ON events (account_id, happened_at, id);
            CREATE INDEX events_by_resource ON events (account_id, resource_id, happened_at, id);
            CREATE INDEX events_by_user ON events (account_id, user_id, happened_at, id);
            CREATE INDEX events_by_age ON events (happened_at);

            CREATE TABLE revisions (
                number BIGINT NOT NULL PRIMARY KEY,
                nonce BIGINT NOT NULL,
                touched {bytes} NOT NULL
            ) {by_key};
            INSERT INTO revisions VALUES (1, {nonce}, CAST('' AS {bytes}));
            "
        );
        manager.get_connection().execute_unprepared(&sql).await.map(drop)
    }
}
