//! A contestant's process, and the plain HTTP that sets it up.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;
use ureq::Agent;

/// Enough at once for a server to commit several writes together.
const CLIENTS: usize = 32;

/// It treats any status from 400 up as an error.
pub static HTTP: LazyLock<Agent> = LazyLock::new(|| {
    let settings =
        Agent::config_builder().proxy(None).timeout_global(Some(Duration::from_secs(60)));
    settings.max_idle_connections(8 * CLIENTS).max_idle_connections_per_host(CLIENTS).build().into()
});

/// A server with an empty environment and its log in a file. It is stopped on drop.
pub struct Daemon {
    process: Child,
    output: TempDir,
    url: String,
}

impl Daemon {
    /// Returns once the server has printed `greeting`, followed by its URL.
    pub fn start(command: &mut Command, greeting: &str) -> Result<Self> {
        let output = TempDir::new()?;
        let file = |name| File::create(output.path().join(name));
        command.env_clear().stdin(Stdio::null()).stdout(file("stdout")?).stderr(file("stderr")?);
        let mut daemon = Self { process: command.spawn()?, output, url: String::new() };
        let deadline = Instant::now() + Duration::from_secs(60);
        while Instant::now() < deadline && daemon.process.try_wait()?.is_none() {
            if let Ok(url) = daemon.printed_after(greeting) {
                daemon.url = url;
                return Ok(daemon);
            }
            thread::sleep(Duration::from_millis(1));
        }
        bail!("{command:?} didn't start:\n{}", fs::read_to_string(daemon.folder().join("stderr"))?)
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    /// The rest of the line of standard output that has `label`.
    pub fn printed_after(&self, label: &str) -> Result<String> {
        let stdout = fs::read_to_string(self.folder().join("stdout"))?;
        let rest = stdout.split_once(label).and_then(|(_, rest)| rest.split_once('\n'));
        Ok(rest.with_context(|| format!("no line has {label:?}"))?.0.trim().to_owned())
    }

    /// A figure of Linux's account of the process, such as `VmRSS`, in MiB.
    pub fn memory(&self, figure: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let line = status.lines().find(|line| line.starts_with(figure));
        let kib = line.and_then(|line| line.split_whitespace().nth(1)).context("no such figure")?;
        Ok(kib.parse::<f64>()? / 1024.0)
    }

    pub fn stop(&mut self) -> Result<()> {
        if self.process.try_wait()?.is_none() {
            kill_process(Pid::from_child(&self.process), Signal::TERM)?;
            self.process.wait()?;
        }
        Ok(())
    }

    fn folder(&self) -> &Path {
        self.output.path()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        if let Err(error) = self.stop() {
            eprintln!("a contestant is still running: {error:#}");
        }
    }
}

/// Calls `make` for each number below `count`, from many threads.
pub fn in_parallel<T: Send>(
    count: usize,
    make: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    thread::scope(|scope| {
        let share = |first| (first..count).step_by(CLIENTS).map(&make).collect::<Result<Vec<T>>>();
        let threads: Vec<_> = (0..CLIENTS).map(|first| scope.spawn(move || share(first))).collect();
        let mut made = Vec::new();
        for thread in threads {
            made.extend(thread.join().expect("a client doesn't panic")?);
        }
        Ok(made)
    })
}
