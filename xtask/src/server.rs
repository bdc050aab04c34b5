//! A throwaway `jeton serve` on a loopback port, started as a newcomer would start it.

use std::env;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::tools;

/// A running server in an empty folder. Both go away on drop.
pub struct Server {
    process: Child,
    folder: TempDir,
    url: String,
}

impl Server {
    /// Starts a debug build on the empty `database`, or else on a new SQLite file.
    pub fn start(database: Option<&str>) -> Result<Self> {
        Self::start_binary(&tools::built("jeton")?, database)
    }

    /// The same with another build.
    pub fn start_binary(binary: &Path, database: Option<&str>) -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("jeton-xtask-").tempdir()?;
        let mut command = Command::new(binary);
        // A developer's own settings must not lead this server to a real database.
        for (name, _) in env::vars_os() {
            if name.to_string_lossy().starts_with("JETON_") {
                command.env_remove(name);
            }
        }
        let process = command
            .args(["serve", "--listen", "127.0.0.1:0"])
            .args(database.into_iter().flat_map(|url| ["--database", url]))
            .current_dir(&folder)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(File::create(folder.path().join("server.log"))?)
            .spawn()?;
        let mut server = Self { process, folder, url: String::new() };

        let mut greeting = String::new();
        let stdout = server.process.stdout.as_mut().context("the server has no output")?;
        BufReader::new(stdout).read_line(&mut greeting)?;
        let url = greeting.trim_end().strip_prefix("Jeton is listening on ");
        server.url = url.with_context(|| format!("no server started:\n{}", server.log()))?.into();
        Ok(server)
    }

    /// Where it listens, without a trailing slash.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Runs `client` with the variables of the first-run credentials file. The run also fails if
    /// the server logged an error meanwhile.
    pub fn drive(&self, client: &mut Command) -> Result<()> {
        let credentials = fs::read_to_string(self.folder.path().join("jeton-owner.env"))?;
        let exports = credentials.lines().filter_map(|line| line.strip_prefix("export "));
        let outcome = tools::run(client.envs(exports.filter_map(|line| line.split_once('='))));

        let log = self.log();
        let is_error = |line: &&str| line.contains(" ERROR ") || line.contains(" panicked at ");
        let errors: Vec<_> = log.lines().filter(is_error).take(20).collect();
        ensure!(errors.is_empty(), "the server logged errors:\n{}", errors.join("\n"));
        outcome
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("server.log")).unwrap_or_default()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
