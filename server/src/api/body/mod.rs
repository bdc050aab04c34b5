//! A request's body: from bytes to text, from text to JSON, and from JSON to checked fields.

mod fuzzing;
mod json;
mod schema;
mod text;

use std::{str::FromStr, time::Duration};

use actix_web::{HttpMessage, HttpRequest, dev::Payload, http::header};
use futures_util::StreamExt;
use serde_json::Value;

pub use self::{fuzzing::body_decoders, schema::Schema};
use super::problem::Problem;
use crate::domain::refusal::{Fault, Invalid};

/// Room for all the labels that a token may have, in any common script.
const MAX_BYTES: usize = 64 * 1024;
/// Enough for the largest body on a very slow line. It cuts off a client that stalls.
const TIME_LIMIT: Duration = Duration::from_secs(10);
/// The name of a fault that is in no one field.
const WHOLE: &str = "body";

/// The fields that passed the schema, and what is wrong with the others.
///
/// Reading goes on after a fault, so that one answer lists every invalid field.
pub struct Body {
    fields: Value,
    faults: Vec<Fault>,
    breaks_schema: bool,
}

impl Body {
    pub fn check(bytes: &[u8], charset: Option<&str>, schema: &Schema) -> Result<Self, Problem> {
        Self::decode(bytes, charset, schema).map_err(not_json)
    }

    fn decode(bytes: &[u8], charset: Option<&str>, schema: &Schema) -> Result<Self, Invalid> {
        let (fields, faults) = schema.check(json::parse(&text::decode(bytes, charset)?)?);
        Ok(Self { fields, breaks_schema: !faults.is_empty(), faults })
    }

    /// A field, or `Null` if it is absent or at fault.
    pub fn field(&self, name: &str) -> &Value {
        &self.fields[name]
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.field(name).as_str().map(str::to_owned)
    }

    /// A text field as one of the domain's types, which may have rules beyond the schema.
    pub fn parse<T: FromStr<Err = Invalid>>(&mut self, name: &str) -> Option<T> {
        let parsed = self.field(name).as_str()?.parse();
        self.note(name, parsed)
    }

    pub fn note<T>(&mut self, name: &str, outcome: Result<T, Invalid>) -> Option<T> {
        outcome.map_err(|invalid| self.faults.push(invalid.at(name))).ok()
    }

    /// What was read, unless any field was at fault. It is `None` only if a required one was.
    pub fn finish<T>(self, read: Option<T>) -> Result<T, Problem> {
        match read {
            Some(read) if self.faults.is_empty() => Ok(read),
            _ if self.breaks_schema => Err(Problem::BreaksSchema(self.faults)),
            _ => Err(Problem::BreaksRules(self.faults)),
        }
    }
}

/// Reads the body, and stops at once when it passes a limit.
pub async fn receive(request: &HttpRequest, payload: &mut Payload) -> Result<Vec<u8>, Problem> {
    let header = |name| request.headers().get(name).and_then(|value| value.to_str().ok());
    let declared = header(header::CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok());
    if declared.is_some_and(|length| length > MAX_BYTES as u64) {
        return Err(Problem::TooLarge);
    }
    if header(header::CONTENT_ENCODING)
        .is_some_and(|coding| !coding.eq_ignore_ascii_case("identity"))
    {
        let fault = Fault::new("Content-Encoding", "is not supported; send the body uncompressed");
        return Err(Problem::InvalidHeader(fault));
    }
    let read = async {
        let mut bytes = Vec::new();
        while let Some(chunk) = payload.next().await {
            let chunk = chunk.map_err(|_| not_json(Invalid::new("broke off before its end")))?;
            if bytes.len() + chunk.len() > MAX_BYTES {
                return Err(Problem::TooLarge);
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes)
    };
    tokio::time::timeout(TIME_LIMIT, read).await.unwrap_or_else(|_| {
        Err(not_json(Invalid::new(format!("did not arrive within {} s", TIME_LIMIT.as_secs()))))
    })
}

/// The `charset` of `Content-Type`, which is all of that header that matters.
pub fn charset(request: &HttpRequest) -> Option<String> {
    Some(request.mime_type().ok()??.get_param("charset")?.to_string())
}

fn not_json(invalid: Invalid) -> Problem {
    Problem::NotJson(invalid.at(WHOLE))
}
