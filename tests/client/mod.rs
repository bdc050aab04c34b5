//! The client library, against a real server.

mod errors;
mod example;
mod generated;
mod lists;
pub mod proxy;
mod retries;
mod setup;
mod tokens;
mod users;
mod verification;

use std::fs;

use jeton::Client;

use crate::support::{Credentials, Process, Server, Setup};

/// A fresh server, and a client of its first owner.
async fn start() -> (Server, Client) {
    let server = Server::start().await;
    let client = client_at(server.checked_url(), &server);
    (server, client)
}

/// A client of the server's first owner, by way of another URL.
fn client_at(url: &str, server: &Server) -> Client {
    Client::new(url, server.owner().secret).unwrap()
}

/// A server with a certificate that it signed itself: `cert.pem` in its folder.
pub struct TlsServer {
    pub url: String,
    pub token: String,
    pub certificate: rcgen::Certificate,
    _killed_on_drop: Process,
    pub setup: Setup,
}

impl TlsServer {
    pub async fn start() -> Self {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let setup = Server::setup().await.args(&["--tls-cert", "cert.pem", "--tls-key", "key.pem"]);
        fs::write(setup.folder().join("cert.pem"), made.cert.pem()).unwrap();
        fs::write(setup.folder().join("key.pem"), made.signing_key.serialize_pem()).unwrap();
        let mut process = setup.spawn();
        let url = process.listening().await;
        let token = Credentials::read(&setup.folder().join("jeton-owner.env")).token;
        Self { url, token, certificate: made.cert, _killed_on_drop: process, setup }
    }
}
