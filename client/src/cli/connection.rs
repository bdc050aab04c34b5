//! From options and variables to a signed-in client.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use jeton::types::Identity;
use jeton::{Client, Secret};

use crate::failure::{Failure, Result};
use crate::input;
use crate::output::Format;

// Clap doesn't read the variables: an option at either place must win over them.
#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Client options", next_display_order = 100)]
pub struct Options {
    // Global options share their ids across all commands, and `admin` has a `url` too.
    /// The server's address [env: JETON_URL]
    #[arg(id = "server", long = "url", global = true, value_name = "URL")]
    url: Option<String>,
    /// Read your token from this file, not from JETON_TOKEN [env: JETON_TOKEN_FILE]
    #[arg(long, global = true, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Trust this certificate authority too [env: JETON_CA_FILE]
    #[arg(long, global = true, value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// Print the API's JSON
    #[arg(long, global = true)]
    json: bool,
}

/// A client whose token the server has just accepted.
pub struct Session {
    pub client: Client,
    pub me: Identity,
    pub format: Format,
}

impl Options {
    /// These options, filled in from those that came before the command.
    pub fn or(self, first: Self) -> Self {
        Self {
            url: self.url.or(first.url),
            token_file: self.token_file.or(first.token_file),
            ca_file: self.ca_file.or(first.ca_file),
            json: self.json || first.json,
        }
    }

    pub async fn sign_in(self) -> Result<Session> {
        let client = self.anonymous()?.with_token(self.token()?)?;
        let me = client.whoami().await?;
        Ok(Session { client, me, format: if self.json { Format::Json } else { Format::Text } })
    }

    /// A client without a token.
    pub fn anonymous(&self) -> Result<Client> {
        let url = self.url.clone().or_else(|| text("JETON_URL"));
        let url = url.ok_or_else(|| missing("no server is set", "Set JETON_URL or pass --url."))?;
        let mut builder = Client::builder(url);
        if let Some(file) = self.ca_file.clone().or_else(|| path("JETON_CA_FILE")) {
            builder = builder.ca_file(file);
        }
        Ok(builder.build()?)
    }

    fn token(&self) -> Result<Secret> {
        match (&self.token_file, text("JETON_TOKEN"), &path("JETON_TOKEN_FILE")) {
            (Some(file), _, _) | (None, None, Some(file)) => input::secret_in_file(file),
            (None, Some(token), _) => input::secret_in(&token, "JETON_TOKEN"),
            (None, None, None) => {
                Err(missing("no token is set", "Set JETON_TOKEN or pass --token-file."))
            }
        }
    }
}

fn missing(what: &str, cure: &str) -> Failure {
    Failure::new(what)
        .hint(format!("{cure} Where the server first ran, `. ./jeton-owner.env` sets up both."))
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn text(name: &str) -> Option<String> {
    variable(name).map(|value| value.to_string_lossy().into_owned())
}

fn path(name: &str) -> Option<PathBuf> {
    variable(name).map(PathBuf::from)
}
