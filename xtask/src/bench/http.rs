//! The plain HTTP that sets a contestant up.

use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use ureq::Agent;

/// Enough at once for a server to commit several writes together.
const CLIENTS: usize = 32;

/// It treats any status from 400 up as an error.
pub static HTTP: LazyLock<Agent> = LazyLock::new(|| {
    let settings =
        Agent::config_builder().proxy(None).timeout_global(Some(Duration::from_secs(60)));
    settings.max_idle_connections(8 * CLIENTS).max_idle_connections_per_host(CLIENTS).build().into()
});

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
