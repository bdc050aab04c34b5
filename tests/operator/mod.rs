//! What the operator does and relies on: starting the server, `jeton admin`, and the database.

mod admin;
mod start;
mod storage;
