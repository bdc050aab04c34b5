//! The queue that every write goes through.
//!
//! One task takes whatever jobs are waiting, runs them in turn in one transaction, and commits once,
//! so that they share the wait for the disk. Nobody is answered before that commit.

use std::sync::Arc;

use futures_util::{FutureExt, future::BoxFuture};
use sea_orm::DatabaseConnection;
use tokio::sync::{Notify, mpsc, oneshot};

use super::{Error, Location, batch::Tx, patiently};

/// A fraction of a second's work. Past it, a quick refusal serves a caller better than a wait.
const QUEUE_LEN: usize = 256;
/// Enough to make a commit's cost small, and few enough to leave the lock to other replicas often.
const BATCH_LEN: usize = 64;

pub(super) struct Writer {
    queue: mpsc::Sender<Job>,
    closing: Arc<Notify>,
}

type Work = Box<dyn FnOnce(Tx) -> BoxFuture<'static, Result<(), Error>> + Send>;

struct Job {
    work: Work,
    committed: oneshot::Sender<Result<(), Error>>,
}

impl Writer {
    pub fn start(location: Location) -> Self {
        let (queue, jobs) = mpsc::channel(QUEUE_LEN);
        let closing = Arc::new(Notify::new());
        tokio::spawn(serve(location, jobs, closing.clone()));
        Self { queue, closing }
    }

    /// Runs a job under the write lock, and returns once it is durable.
    ///
    /// A job may refuse only before it writes, since its neighbours commit regardless. Any other
    /// error rolls all of them back.
    pub async fn run<T, F>(&self, job: impl FnOnce(Tx) -> F + Send + 'static) -> Result<T, Error>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, Error>> + Send,
    {
        let (answer, answered) = oneshot::channel();
        let (committed, commit) = oneshot::channel();
        let work = move |tx| {
            async move {
                // A caller that gave up waiting was told that the write failed, so leave it undone.
                if answer.is_closed() {
                    return Ok(());
                }
                match job(tx).await {
                    outcome @ (Ok(_) | Err(Error::Refused(_))) => drop(answer.send(outcome)),
                    Err(failure) => return Err(failure),
                }
                Ok(())
            }
            .boxed()
        };
        self.queue
            .try_send(Job { work: Box::new(work), committed })
            .map_err(|_| Error::Unavailable("too many writes are waiting".to_owned()))?;
        let stopped = |_| Error::Unavailable("the writer has stopped".to_owned());
        patiently(async {
            commit.await.map_err(stopped)??;
            answered.await.map_err(stopped)?
        })
        .await
    }

    pub async fn close(&self) {
        self.closing.notify_one();
        self.queue.closed().await;
    }
}

async fn serve(location: Location, mut queue: mpsc::Receiver<Job>, closing: Arc<Notify>) {
    let mut db = location.writer();
    let mut jobs = Vec::new();
    loop {
        tokio::select! {
            biased;
            1.. = queue.recv_many(&mut jobs, BATCH_LEN) => {}
            () = closing.notified() => break,
        }
        let (work, waiting): (Vec<_>, Vec<_>) =
            jobs.drain(..).map(|job| (job.work, job.committed)).unzip();
        let outcome = patiently(commit(&db, work)).await;
        if outcome.is_err() {
            // After a failure the driver may be wrong about whether a transaction is open.
            db = location.writer();
        }
        for committed in waiting {
            committed.send(outcome.clone()).ok();
        }
    }
    db.close().await.ok();
}

async fn commit(db: &DatabaseConnection, work: Vec<Work>) -> Result<(), Error> {
    let tx = Tx::begin(db).await?;
    for work in work {
        work(tx.clone()).await?;
    }
    tx.commit().await
}
