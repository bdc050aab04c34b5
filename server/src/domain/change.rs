//! Everything that can happen to accounts, users and tokens.

use super::{
    secret::Digest,
    time::Timestamp,
    token::Token,
    user::{Account, User},
};

/// One change, whole. The store applies it only inside a [`Permit`](super::policy::Permit).
#[derive(Debug)]
pub enum Change {
    Token {
        holder: User,
        change: Box<TokenChange>,
    },
    CreateUser(User),
    ModifyUser {
        before: User,
        after: User,
    },
    /// Takes the user's tokens along.
    DeleteUser(User),
    CreateAccount {
        account: Account,
        owner: User,
        token: Box<Token>,
        digest: Digest,
    },
}

#[derive(Debug)]
pub enum TokenChange {
    Create {
        token: Token,
        digest: Digest,
    },
    Modify {
        before: Token,
        after: Token,
    },
    /// The secret so far works until `grace_ends_at`, or stops at once.
    Rotate {
        token: Token,
        digest: Digest,
        grace_ends_at: Option<Timestamp>,
    },
    Delete(Token),
    /// A delete by whoever holds the secret.
    Revoke(Token),
}

impl TokenChange {
    pub fn of(self, holder: User) -> Change {
        Change::Token { holder, change: Box::new(self) }
    }
}
