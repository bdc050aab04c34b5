//! Scopes, which narrow what a token may do and grant nothing.

use std::str::FromStr;

use super::refusal::Invalid;

/// Reads under `/accounts`.
pub const READ: &str = "jeton:read";
/// Changes tokens, and includes [`READ`].
pub const WRITE: &str = "jeton:write";
/// Changes users, and includes [`READ`].
pub const USERS: &str = "jeton:users";

/// The most that a token has, or that one verification demands.
pub const MAX_SCOPES: usize = 32;
const MAX_LEN: usize = 64;

/// One scope. It has no character that would need escaping in a header, in JSON or in a list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope(String);

impl Scope {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Scope {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let valid = text.len() <= MAX_LEN
            && text.starts_with(|first: char| first.is_ascii_alphanumeric())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.:/-".contains(&byte));
        valid.then(|| Self(text.to_owned())).ok_or(Invalid::new(
            "must be a letter or digit, then up to 63 letters, digits or any of _ . : / -",
        ))
    }
}

/// A token's scopes in order. They are held as they are stored and sent to gateways: one string,
/// separated by spaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scopes(Box<str>);

impl Scopes {
    pub fn from_stored(text: String) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_ascii_whitespace()
    }

    pub fn include(&self, wanted: &str) -> bool {
        self.iter().any(|held| held == wanted || (wanted == READ && matches!(held, WRITE | USERS)))
    }
}

impl FromIterator<Scope> for Scopes {
    fn from_iter<I: IntoIterator<Item = Scope>>(scopes: I) -> Self {
        Self(scopes.into_iter().map(|scope| scope.0).collect::<Vec<_>>().join(" ").into())
    }
}
