//! Body decoding without a request, for tests/fuzz/.

use std::sync::LazyLock;

use serde_json::Value;

use super::{Body, WHOLE};
use crate::{api::Routes, domain::refusal::Fault};

type Decoded = Result<Value, Vec<Fault>>;

/// For each operation with a JSON body, a function from its bytes and charset to its fields.
pub fn body_decoders() -> impl Iterator<Item = impl Fn(&[u8], Option<&str>) -> Decoded> {
    static ROUTES: LazyLock<Option<Routes>> = LazyLock::new(|| Routes::from_annotations().ok());
    ROUTES.iter().flat_map(Routes::bodies).map(|schema| {
        move |bytes: &[u8], charset: Option<&str>| {
            let body = Body::decode(bytes, charset, schema).map_err(|why| vec![why.at(WHOLE)])?;
            if body.faults.is_empty() { Ok(body.fields) } else { Err(body.faults) }
        }
    })
}
