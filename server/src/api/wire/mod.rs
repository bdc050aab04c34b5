//! The types on the wire, apart from the domain's and the rows'.
//!
//! Answers are serialised from these types. Requests are described by the types in [`shapes`], whose
//! annotations are enforced as they stand, and are then read field by field into the domain's.

pub mod event;
pub mod list;
pub mod metadata;
pub mod shapes;
pub mod token;
pub mod user;

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use crate::domain::{self, scope::Scopes, time::Timestamp};

#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Viewer,
    Member,
    Admin,
    Owner,
}

impl From<domain::role::Role> for Role {
    fn from(role: domain::role::Role) -> Self {
        use domain::role::Role::*;
        match role {
            Viewer => Self::Viewer,
            Member => Self::Member,
            Admin => Self::Admin,
            Owner => Self::Owner,
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(
    pattern = "^[A-Za-z0-9][A-Za-z0-9_.:/-]{0,63}$",
    description = "a letter or digit, then up to 63 letters, digits or any of _ . : / -"
)]
pub struct Scope(String);

impl Scope {
    pub fn all(scopes: &Scopes) -> Vec<Self> {
        scopes.iter().map(|scope| Self(scope.to_owned())).collect()
    }
}

/// UTC, with six decimals.
#[derive(Debug, ToSchema)]
#[schema(value_type = String, format = DateTime)]
pub struct Time(pub Timestamp);

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}
