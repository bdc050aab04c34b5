//! What tokens and users have in common: labels, and who made and last changed them.

use super::{id::UserId, time::Timestamp};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Metadata {
    pub labels: Vec<Label>,
    pub created_at: Timestamp,
    pub created_by: UserId,
    pub modified_at: Timestamp,
    pub modified_by: Option<UserId>,
    /// Counts changes from 1, and is the `ETag`.
    pub revision: i64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub name: String,
    pub value: String,
}

/// Who is making a change, and when.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub by: UserId,
    pub at: Timestamp,
}

impl Metadata {
    pub fn new(labels: Vec<Label>, stamp: Stamp) -> Self {
        Self {
            labels,
            created_at: stamp.at,
            created_by: stamp.by,
            modified_at: stamp.at,
            modified_by: None,
            revision: 1,
        }
    }

    /// The metadata after a change, which may replace the labels.
    pub fn revised(&self, labels: Option<Vec<Label>>, stamp: Stamp) -> Self {
        Self {
            labels: labels.unwrap_or_else(|| self.labels.clone()),
            // Another replica's clock may be ahead of this one's.
            modified_at: stamp.at.max(self.modified_at),
            modified_by: Some(stamp.by),
            revision: self.revision + 1,
            ..*self
        }
    }
}

/// The fields of `metadata` that lists filter and sort by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetadataField {
    CreatedAt,
    ModifiedAt,
    CreatedBy,
    ModifiedBy,
}
