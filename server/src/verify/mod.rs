//! From a secret to its identity, at cache speed and never stale.
//!
//! A request is answered only after a read of the revision history that began after the request
//! arrived. All the requests that are waiting on a worker share one such read.

mod cache;
mod gate;
mod usage;

use std::sync::Arc;

use parking_lot::Mutex;

pub use self::gate::Gate;
use self::{cache::Cache, usage::Usage};
use crate::{
    metrics::Metrics,
    store::{self, Store},
};

/// What the gates of one process share.
pub struct Verifier {
    store: Arc<Store>,
    metrics: Arc<Metrics>,
    cache: Mutex<Cache>,
    usage: Usage,
}

impl Verifier {
    pub fn new(store: Arc<Store>, metrics: Arc<Metrics>, cache_entries: usize) -> Self {
        Self {
            store,
            metrics,
            cache: Mutex::new(Cache::new(cache_entries)),
            usage: Usage::default(),
        }
    }

    /// Writes down when tokens were last used.
    pub async fn flush_usage(&self) -> Result<(), store::Error> {
        self.usage.flush(&self.store).await
    }
}
