//! The bounded cache from digest to identity.
//!
//! Its one invariant: every entry is as the database had it at `mark`. Unknown secrets are never
//! cached, so a flood of them displaces nothing.

use std::sync::Arc;

use crate::{
    domain::{identity::Identity, secret::Digest},
    store::{Mark, Revision},
};

pub struct Cache {
    entries: quick_cache::unsync::Cache<Digest, Arc<Identity>>,
    mark: Mark,
}

impl Cache {
    /// It starts at a mark that no history has.
    pub fn new(capacity: usize) -> Self {
        Self { entries: quick_cache::unsync::Cache::new(capacity), mark: Mark::default() }
    }

    pub fn mark(&self) -> Mark {
        self.mark
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&self, digest: &Digest) -> Option<Arc<Identity>> {
        self.entries.get(digest).cloned()
    }

    /// Keeps an identity only if it was read in the very state that the cache is in. A look-up that
    /// raced an eviction therefore cannot put the old state back.
    pub fn insert(&mut self, digest: Digest, identity: Arc<Identity>, read_at: Mark) {
        if read_at == self.mark {
            self.entries.insert(digest, identity);
        }
    }

    /// Moves to the end of a stretch of history, forgetting what it touched. Returns false, and does
    /// nothing, if the cache's own mark isn't in that stretch.
    pub fn follow(&mut self, history: &[Revision]) -> bool {
        let Some(here) = history.iter().position(|revision| revision.mark == self.mark) else {
            return false;
        };
        for revision in history.iter().skip(here + 1) {
            for digest in &revision.touched {
                self.entries.remove(digest);
            }
            self.mark = revision.mark;
        }
        true
    }

    /// Starts again at `mark`, for when there is no telling what has changed.
    pub fn reset(&mut self, mark: Mark) {
        self.entries.clear();
        self.mark = mark;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{
        id::{AccountId, TokenId, UserId},
        role::Role,
        time::Timestamp,
        token::Bounds,
    };

    fn identity() -> Arc<Identity> {
        Arc::new(Identity {
            account_id: AccountId::random(),
            user_id: UserId::random(),
            token_id: TokenId::random(),
            auth_id: "someone".into(),
            user_role: Role::Member,
            user_is_enabled: true,
            ceiling: None,
            bounds: Bounds::default(),
            created_at: Timestamp(0),
            grace_ends_at: None,
        })
    }

    fn mark(number: i64) -> Mark {
        Mark { number, nonce: number * 7 }
    }

    fn revision(number: i64, touched: &[u8]) -> Revision {
        Revision { mark: mark(number), touched: touched.iter().map(|n| Digest([*n; 32])).collect() }
    }

    fn holding(secrets: impl IntoIterator<Item = u8>) -> Cache {
        let mut cache = Cache::new(10);
        cache.reset(mark(1));
        for n in secrets {
            cache.insert(Digest([n; 32]), identity(), mark(1));
        }
        cache
    }

    fn held(cache: &Cache) -> Vec<u8> {
        (0..=255).filter(|n| cache.get(&Digest([*n; 32])).is_some()).collect()
    }

    #[test]
    fn it_forgets_what_was_touched_and_no_more() {
        let mut cache = holding(1..=4);
        assert!(cache.follow(&[revision(1, &[1]), revision(2, &[2]), revision(3, &[4])]));
        assert_eq!((held(&cache), cache.mark()), (vec![1, 3], mark(3)));
    }

    #[test]
    fn a_look_up_that_raced_an_eviction_is_not_kept() {
        let mut cache = holding([]);
        cache.follow(&[revision(1, &[]), revision(2, &[9])]);
        cache.insert(Digest([9; 32]), identity(), mark(1));
        assert_eq!(cache.len(), 0);
    }

    #[test]
    fn it_follows_neither_a_pruned_history_nor_another_one() {
        let restored = Revision { mark: Mark { number: 1, nonce: 0 }, touched: Vec::new() };
        for history in [vec![], vec![revision(2, &[])], vec![restored, revision(2, &[])]] {
            let mut cache = holding([1]);
            assert!(!cache.follow(&history));
            assert_eq!(cache.mark(), mark(1));
        }
    }

    #[test]
    fn it_stays_within_its_capacity() {
        assert_eq!(holding(0..=255).len(), 10);
    }
}
