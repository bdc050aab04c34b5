//! What a secret verifies as.

use super::{
    id::{AccountId, TokenId, UserId},
    role::Role,
    time::Timestamp,
    token::Bounds,
};

/// All that is known of one secret. It holds times, not verdicts, so it stays true in a cache.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    pub account_id: AccountId,
    pub user_id: UserId,
    pub token_id: TokenId,
    pub auth_id: Box<str>,
    pub user_role: Role,
    pub user_is_enabled: bool,
    /// The role that this secret never acts above, if someone other than its user obtained it.
    pub ceiling: Option<Role>,
    pub bounds: Bounds,
    pub created_at: Timestamp,
    /// When this secret stops, if a rotation has replaced it.
    pub grace_ends_at: Option<Timestamp>,
}

/// Why a known secret doesn't work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lapse {
    Replaced,
    Expired,
    Disabled,
}

impl Identity {
    /// The role that the secret acts with.
    pub fn role(&self) -> Role {
        self.ceiling.map_or(self.user_role, |ceiling| ceiling.min(self.user_role))
    }

    pub fn lapse(&self, now: Timestamp) -> Option<Lapse> {
        if self.grace_ends_at.is_some_and(|end| end <= now) {
            Some(Lapse::Replaced)
        } else if self.bounds.have_expired(now) {
            Some(Lapse::Expired)
        } else if !self.user_is_enabled {
            Some(Lapse::Disabled)
        } else {
            None
        }
    }

    /// When the secret stops by itself.
    pub fn ends_at(&self) -> Option<Timestamp> {
        self.bounds.expires_at.into_iter().chain(self.grace_ends_at).min()
    }
}
