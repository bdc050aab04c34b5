//! The parts of a list's envelope that every collection shares.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::domain::list::Page;

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Item<T> {
    Whole(T),
    /// The values of the fields in `include`.
    Row(Vec<Value>),
}

#[derive(Serialize, ToSchema)]
pub struct ListMetadata {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    r#continue: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    count: Option<u64>,
}

/// A page's items and metadata. A field's name is its path in the item's JSON, so `include` needs
/// to know nothing of the resource.
pub fn contents<D, T: Serialize>(
    page: Page<D>,
    include: Option<&[&str]>,
    show: impl Fn(&D) -> T,
) -> serde_json::Result<(Vec<Item<T>>, ListMetadata)> {
    let item = |whole: T| {
        let Some(fields) = include else { return Ok(Item::Whole(whole)) };
        let whole = serde_json::to_value(whole)?;
        let value = |field: &&str| field.split('.').fold(&whole, |value, key| &value[key]).clone();
        Ok(Item::Row(fields.iter().map(value).collect()))
    };
    let items = page.items.iter().map(show).map(item).collect::<serde_json::Result<_>>()?;
    Ok((items, ListMetadata { r#continue: page.next, count: page.count }))
}
