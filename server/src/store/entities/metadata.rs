//! The columns that `users` and `tokens` have in common.

use sea_orm::{FromQueryResult, sea_query::Expr};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    domain::{
        metadata::{Label, Metadata, MetadataField},
        time::Timestamp,
    },
    store::Error,
};

#[derive(FromQueryResult)]
pub struct Columns {
    labels: String,
    created_at: i64,
    created_by: String,
    modified_at: i64,
    modified_by: Option<String>,
    revision: i64,
}

/// An element of the `labels` column, which is a JSON array.
#[derive(Serialize, Deserialize)]
struct StoredLabel<S> {
    name: S,
    value: S,
}

impl TryFrom<Columns> for Metadata {
    type Error = Error;

    fn try_from(row: Columns) -> Result<Self, Error> {
        let labels: Vec<StoredLabel<String>> = serde_json::from_str(&row.labels)
            .map_err(|_| Error::Internal("stored labels aren't a list of labels".to_owned()))?;
        Ok(Self {
            labels: labels
                .into_iter()
                .map(|StoredLabel { name, value }| Label { name, value })
                .collect(),
            created_at: Timestamp(row.created_at),
            created_by: row.created_by.parse()?,
            modified_at: Timestamp(row.modified_at),
            modified_by: row.modified_by.as_deref().map(str::parse).transpose()?,
            revision: row.revision,
        })
    }
}

pub fn stored_labels(labels: &[Label]) -> String {
    let stored = labels.iter().map(|Label { name, value }| StoredLabel { name, value });
    json!(stored.collect::<Vec<_>>()).to_string()
}

pub fn expression(field: MetadataField) -> Expr {
    Expr::col(match field {
        MetadataField::CreatedAt => "created_at",
        MetadataField::ModifiedAt => "modified_at",
        MetadataField::CreatedBy => "created_by",
        MetadataField::ModifiedBy => "modified_by",
    })
}
