//! The transaction that several writes share. Round trips are most of a write's cost, so it reads
//! each caller once, and writes all the events together.

use std::{collections::HashMap, sync::Arc};

use parking_lot::Mutex;
use sea_orm::{DatabaseConnection, DatabaseTransaction, EntityTrait, IntoActiveModel};

use super::{Error, PATIENCE, entities::event, identities, transaction, watcher};
use crate::domain::{event::Event, identity::Identity, secret::Digest};

/// Keeps a statement under SQLite's and PostgreSQL's limits on bound values.
const EVENTS_PER_INSERT: usize = 512;

/// A job's handle on the transaction.
#[derive(Clone)]
pub(super) struct Tx(Arc<(DatabaseTransaction, Mutex<Notes>)>);

#[derive(Default)]
struct Notes {
    callers: HashMap<Digest, Identity>,
    /// The secrets that verify differently once this commits.
    touched: Vec<Digest>,
    events: Vec<Event>,
}

impl Tx {
    pub async fn begin(db: &DatabaseConnection) -> Result<Self, Error> {
        Ok(Self(Arc::new((transaction::begin(db, PATIENCE).await?, Mutex::default()))))
    }

    pub fn db(&self) -> &DatabaseTransaction {
        &self.0.0
    }

    /// What a secret verifies as, after the writes so far.
    pub async fn identity(&self, digest: Digest) -> Result<Option<Identity>, Error> {
        if let Some(known) = self.notes().lock().callers.get(&digest) {
            return Ok(Some(known.clone()));
        }
        let found = identities::find(self.db(), digest).await?;
        self.notes().lock().callers.extend(found.clone().map(|identity| (digest, identity)));
        Ok(found)
    }

    /// Has every cache forget these secrets, this transaction's own first.
    pub fn touch(&self, digests: Vec<Digest>) {
        let mut notes = self.notes().lock();
        notes.callers.retain(|digest, _| !digests.contains(digest));
        notes.touched.extend(digests);
    }

    pub fn record(&self, events: Vec<Event>) {
        self.notes().lock().events.extend(events);
    }

    pub async fn commit(self) -> Result<(), Error> {
        let (db, notes) = Arc::into_inner(self.0)
            .ok_or_else(|| Error::Internal("a job kept its transaction".to_owned()))?;
        let Notes { touched, events, .. } = notes.into_inner();
        // Even a create gets a revision, so that a restore to before it empties the caches.
        if !events.is_empty() {
            watcher::advance(&db, &touched).await?;
        }
        let mut rows =
            events.into_iter().map(|event| event::Model::from(event).into_active_model());
        while rows.len() > 0 {
            // Sizes that are powers of two need only a few prepared statements.
            let some = 1 << rows.len().min(EVENTS_PER_INSERT).ilog2();
            let insert = event::Entity::insert_many(rows.by_ref().take(some));
            insert.exec_without_returning(&db).await?;
        }
        Ok(db.commit().await?)
    }

    fn notes(&self) -> &Mutex<Notes> {
        &self.0.1
    }
}
