//! `metadata` on the wire.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Time;
use crate::{api::body::Body, domain::metadata as domain};

#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Metadata {
    labels: Vec<Label>,
    creation_timestamp: Time,
    modification_timestamp: Time,
    created_by: Uuid,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    modified_by: Option<Uuid>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Label {
    name: String,
    value: String,
}

impl From<&domain::Metadata> for Metadata {
    fn from(metadata: &domain::Metadata) -> Self {
        let labels = metadata.labels.iter().cloned();
        Self {
            labels: labels.map(|domain::Label { name, value }| Label { name, value }).collect(),
            creation_timestamp: Time(metadata.created_at),
            modification_timestamp: Time(metadata.modified_at),
            created_by: metadata.created_by.0,
            modified_by: metadata.modified_by.map(|id| id.0),
        }
    }
}

/// The labels that a body asks for: `None` without `metadata`, and none if that has no `labels`.
pub fn labels(body: &Body) -> Option<Vec<domain::Label>> {
    let metadata = body.field("metadata").as_object()?;
    let labels = metadata.get("labels").and_then(Value::as_array).into_iter().flatten();
    let label = |label: &Value| {
        let (name, value) = label["name"].as_str().zip(label["value"].as_str())?;
        Some(domain::Label { name: name.to_owned(), value: value.to_owned() })
    };
    labels.map(label).collect()
}
