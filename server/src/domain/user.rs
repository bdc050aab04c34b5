//! Accounts and their users, and how a request makes or changes a user.

use std::str::FromStr;

use unicode_normalization::UnicodeNormalization;

use super::{
    id::{AccountId, UserId},
    list::{Column, Field, Kind},
    metadata::{Label, Metadata, MetadataField, Stamp},
    name::Name,
    refusal::{Fault, Invalid, Refusal},
    role::Role,
    time::Timestamp,
};

/// A tenant. Only the operator makes one.
#[derive(Clone, Debug)]
pub struct Account {
    pub id: AccountId,
    pub name: Name,
    pub created_at: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    pub id: UserId,
    pub account_id: AccountId,
    pub email: Email,
    pub first_name: String,
    pub last_name: String,
    /// The adopter's own id for this user.
    pub auth_id: String,
    pub role: Role,
    pub is_enabled: bool,
    pub metadata: Metadata,
}

/// What a request sets in a user. Whatever is `None` stays, or has its default in a new user.
#[derive(Debug, Default)]
pub struct UserPatch {
    pub id: Option<UserId>,
    pub email: Option<Email>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub auth_id: Option<String>,
    pub role: Option<Role>,
    pub is_enabled: Option<bool>,
    pub labels: Option<Vec<Label>>,
}

impl User {
    pub fn new(account_id: AccountId, email: Email, rest: UserPatch, stamp: Stamp) -> Self {
        Self {
            id: UserId::random(),
            account_id,
            first_name: rest.first_name.unwrap_or_default(),
            last_name: rest.last_name.unwrap_or_default(),
            auth_id: rest.auth_id.unwrap_or_else(|| email.0.clone()),
            email,
            role: rest.role.unwrap_or(Role::Member),
            is_enabled: rest.is_enabled.unwrap_or(true),
            metadata: Metadata::new(rest.labels.unwrap_or_default(), stamp),
        }
    }

    pub fn patched(&self, patch: &UserPatch, stamp: Stamp) -> Self {
        Self {
            email: patch.email.as_ref().unwrap_or(&self.email).clone(),
            first_name: patch.first_name.as_ref().unwrap_or(&self.first_name).clone(),
            last_name: patch.last_name.as_ref().unwrap_or(&self.last_name).clone(),
            auth_id: self.auth_id.clone(),
            role: patch.role.unwrap_or(self.role),
            is_enabled: patch.is_enabled.unwrap_or(self.is_enabled),
            metadata: self.metadata.revised(patch.labels.clone(), stamp),
            ..*self
        }
    }

    pub fn check_echoed_ids(&self, patch: &UserPatch) -> Result<(), Refusal> {
        let other_auth_id = patch.auth_id.as_ref().filter(|auth_id| **auth_id != self.auth_id);
        Refusal::unless_none([
            Fault::unless_echoed("id", patch.id, self.id),
            other_auth_id.map(|_| Fault::new("authID", "never changes; leave it out")),
        ])
    }

    pub fn is_enabled_owner(&self) -> bool {
        self.is_enabled && self.role == Role::Owner
    }

    /// For each field that a caller can change, whether it differs in `other`.
    pub fn compare(&self, other: &Self) -> Vec<(&'static str, bool)> {
        vec![
            ("email", self.email != other.email),
            ("firstName", self.first_name != other.first_name),
            ("lastName", self.last_name != other.last_name),
            ("role", self.role != other.role),
            ("isEnabled", self.is_enabled != other.is_enabled),
            ("metadata.labels", self.metadata.labels != other.metadata.labels),
        ]
    }
}

/// An address as it was typed. Jeton sends no mail, so it checks only the outline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Email(String);

impl Email {
    const MAX_CHARS: usize = 254;

    pub fn from_stored(text: String) -> Self {
        Self(text)
    }

    /// The first owner's, until they change it.
    pub fn placeholder() -> Self {
        Self("owner@localhost".to_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The same for all spellings of one address that differ in letter case or normal form.
    pub fn key(&self) -> String {
        // Lowering a whole string would spell a final sigma differently from any other.
        let fold = |c: char| c.to_lowercase().map(|lower| if lower == 'ς' { 'σ' } else { lower });
        self.0.chars().flat_map(fold).nfc().collect()
    }
}

impl FromStr for Email {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let is_part = |part: &str| {
            !part.is_empty()
                && !part.contains(|c: char| c == '@' || c.is_whitespace() || c.is_control())
        };
        let valid = text.chars().count() <= Self::MAX_CHARS
            && text.split_once('@').is_some_and(|(local, host)| is_part(local) && is_part(host));
        valid.then(|| Self(text.to_owned())).ok_or(Invalid::new(
            "must be text, @ and text, without spaces, in at most 254 characters",
        ))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UserField {
    Id,
    Type,
    Version,
    Email,
    FirstName,
    LastName,
    AuthId,
    Role,
    IsEnabled,
    State,
    AuthProvider,
    Metadata(MetadataField),
}

impl Field for UserField {
    const COLLECTION: &str = "users";
    const COLUMNS: &[Column<Self>] = &[
        Column::new("id", Self::Id, Kind::Id),
        Column::new("type", Self::Type, Kind::Text),
        Column::new("version", Self::Version, Kind::Text),
        Column::new("email", Self::Email, Kind::Text),
        Column::new("firstName", Self::FirstName, Kind::Text),
        Column::new("lastName", Self::LastName, Kind::Text),
        Column::new("authID", Self::AuthId, Kind::Text),
        Column::new("role", Self::Role, Kind::Text),
        Column::new("isEnabled", Self::IsEnabled, Kind::Text),
        Column::new("state", Self::State, Kind::Text),
        Column::new("authProvider", Self::AuthProvider, Kind::Text),
    ];
    const METADATA: Option<fn(MetadataField) -> Self> = Some(Self::Metadata);
    const INCLUDE_ONLY: &[&str] = &[];
    const DEFAULT_ORDER: &str = "metadata.creationTimestamp";
}
