//! The server's periodic work: writing last-used times, and pruning.

use std::{sync::Arc, time::Duration};

use tokio::{sync::watch, task::JoinHandle, time::sleep};

use super::settings::Settings;
use crate::{api::Service, domain::time::Timestamp, store};

const PRUNE_INTERVAL: Duration = Duration::from_secs(60);

pub struct Upkeep {
    stop: watch::Sender<()>,
    flusher: JoinHandle<()>,
    pruner: JoinHandle<()>,
}

impl Upkeep {
    pub fn start(service: &Arc<Service>, settings: &Settings) -> Self {
        let (stop, stopped) = watch::channel(());
        Self {
            stop,
            flusher: tokio::spawn(flush(service.clone(), settings.last_used_interval, stopped)),
            pruner: tokio::spawn(prune(service.clone(), settings.event_retention)),
        }
    }

    /// Returns after one last flush.
    pub async fn finish(self) {
        self.pruner.abort();
        drop(self.stop);
        self.flusher.await.ok();
    }
}

/// It is never interrupted in a flush, which would lose the times that it had taken.
async fn flush(service: Arc<Service>, interval: Duration, mut stopped: watch::Receiver<()>) {
    let mut is_last = false;
    while !is_last {
        is_last = tokio::time::timeout(interval, stopped.changed()).await.is_ok();
        report(
            &service,
            "last-used times could not be written",
            service.verifier.flush_usage().await,
        );
    }
}

async fn prune(service: Arc<Service>, retention: Duration) {
    loop {
        report(&service, "pruning failed", service.store.prune(Timestamp::now() - retention).await);
        sleep(retention.min(PRUNE_INTERVAL)).await;
    }
}

fn report(service: &Service, what: &str, outcome: Result<(), store::Error>) {
    if let Err(error) = outcome {
        service.metrics.count_database_error();
        tracing::warn!(cause = error.to_string(), "{what}");
    }
}
