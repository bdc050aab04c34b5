//! Enforces a request body's annotated schema, so that its constraints are written once.
//!
//! A general validator would stop short of what a caller needs here: repeated fields, the right
//! spelling of a near miss, and one version's complaints instead of "matches none of two".

use std::collections::{BTreeMap, HashSet};

use regex_lite::Regex;
use serde::{Deserialize, Deserializer, de::Error as _};
use serde_json::{Map, Value};

use super::{WHOLE, json::Json};
use crate::domain::{
    id::parse_uuid,
    refusal::{Fault, Invalid, echo, suggest},
    time::Timestamp,
};

/// More than a body within the limits can have by honest mistake. It keeps the answer small.
const MAX_FAULTS: usize = 128;

/// The part of JSON Schema that request bodies use. Any other keyword fails to compile, so none can
/// be annotated and then go unenforced.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Schema {
    r#type: Type,
    /// Beside a pattern, it says in words what the pattern wants.
    description: String,
    r#enum: Vec<String>,
    min_length: usize,
    max_length: Option<usize>,
    #[serde(deserialize_with = "regex")]
    pattern: Option<Regex>,
    format: Option<Format>,
    minimum: Option<f64>,
    maximum: Option<f64>,
    items: Option<Box<Schema>>,
    max_items: Option<usize>,
    unique_items: bool,
    properties: BTreeMap<String, Schema>,
    required: Vec<String>,
    additional_properties: Option<bool>,
    /// The versions of a body, oldest first.
    one_of: Vec<Schema>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Type {
    #[default]
    Object,
    Array,
    String,
    Integer,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Format {
    Uuid,
    DateTime,
}

impl Schema {
    /// Reads a schema of an OpenAPI document.
    pub fn compile(schema: &Value, document: &Value) -> serde_json::Result<Self> {
        serde_json::from_value(simplify(schema, document))
    }

    /// The fields that pass, without nulls, and a fault for each that doesn't.
    pub fn check(&self, body: Json) -> (Value, Vec<Fault>) {
        let mut walk = Walk { faults: Vec::new(), newest: self.one_of.last() };
        let fields = walk.value(self.version_for(&body), body, "");
        // The newest version stood in for an unknown one, but it isn't the only choice.
        let versions: Vec<String> = self.one_of.iter().filter_map(Self::version).cloned().collect();
        if !versions.is_empty() && fields["version"].is_null() {
            let faults = walk.faults.iter_mut().filter(|fault| fault.name == "version");
            faults.for_each(|fault| fault.reason = one_of(&versions));
        }
        (fields, walk.faults)
    }

    /// The version that the body names. If it names none, the newest complains the least.
    fn version_for(&self, body: &Json) -> &Self {
        let Json::Object(members) = body else { return self };
        let named = members.iter().find_map(|member| match member {
            (name, Json::Text(version)) if name == "version" => Some(version),
            _ => None,
        });
        let is_named = |schema: &&Self| named.is_some() && schema.version() == named;
        self.one_of.iter().find(is_named).or(self.one_of.last()).unwrap_or(self)
    }

    fn version(&self) -> Option<&String> {
        self.properties.get("version")?.r#enum.first()
    }

    fn check_text(&self, text: &str) -> Result<(), Invalid> {
        let (choices, length) = (&self.r#enum, text.chars().count());
        let reason = if !choices.is_empty() && !choices.iter().any(|choice| choice == text) {
            one_of(choices)
        } else if length < self.min_length {
            "must not be empty".to_owned()
        } else if let Some(max) = self.max_length.filter(|max| length > *max) {
            format!("must have at most {max} characters, and has {length}")
        } else if self.pattern.as_ref().is_some_and(|pattern| !pattern.is_match(text)) {
            format!("must be {}", self.description)
        } else {
            return match self.format {
                Some(Format::Uuid) => parse_uuid(text).map(drop),
                Some(Format::DateTime) => text.parse::<Timestamp>().map(drop),
                None => Ok(()),
            };
        };
        Err(Invalid::new(reason))
    }

    fn admits(&self, number: f64) -> bool {
        number.fract() == 0.0
            && self.minimum.is_none_or(|min| number >= min)
            && self.maximum.is_none_or(|max| number <= max)
    }

    fn expectation(&self) -> String {
        match (self.r#type, self.minimum.zip(self.maximum)) {
            (Type::Object, _) => "must be an object".to_owned(),
            (Type::Array, _) => "must be an array".to_owned(),
            (Type::String, _) => "must be a string, in double quotes".to_owned(),
            (Type::Integer, Some((min, max))) => {
                format!("must be a whole number from {min} to {max}")
            }
            (Type::Integer, None) => "must be a whole number".to_owned(),
        }
    }
}

/// One pass over a body.
struct Walk<'a> {
    faults: Vec<Fault>,
    newest: Option<&'a Schema>,
}

impl Walk<'_> {
    /// The value, or `Null` if it is at fault. An object keeps those of its members that aren't.
    fn value(&mut self, schema: &Schema, json: Json, path: &str) -> Value {
        match (schema.r#type, json) {
            (Type::Object, Json::Object(members)) => self.object(schema, members, path),
            (Type::Array, Json::Array(items)) => self.array(schema, items, path),
            (Type::Integer, Json::Number(number)) if schema.admits(number) => {
                (number as i64).into()
            }
            (Type::String, Json::Text(text)) => match schema.check_text(&text) {
                Ok(()) => text.into(),
                Err(invalid) => self.fault(path, invalid.to_string()),
            },
            _ => self.fault(path, schema.expectation()),
        }
    }

    fn object(&mut self, schema: &Schema, members: Vec<(String, Json)>, path: &str) -> Value {
        let path_of = |name: &str| {
            if path.is_empty() { echo(name) } else { format!("{path}.{}", echo(name)) }
        };
        let (mut seen, mut fields) = (HashSet::new(), Map::new());
        for (name, json) in members {
            let path = path_of(&name);
            match (schema.properties.get(&name), json) {
                _ if !seen.insert(name.clone()) => {
                    drop(self.fault(&path, "must be given only once"))
                }
                (None, _) if schema.additional_properties == Some(false) => {
                    self.unknown(schema, &name, &path)
                }
                (None, _) | (_, Json::Null) => {}
                (Some(property), json) => {
                    drop(fields.insert(name, self.value(property, json, &path)))
                }
            }
        }
        for missing in schema.required.iter().filter(|name| !fields.contains_key(*name)) {
            self.fault(&path_of(missing), "is required");
        }
        fields.into()
    }

    fn unknown(&mut self, schema: &Schema, name: &str, path: &str) {
        let newer =
            self.newest.filter(|newest| name == path && newest.properties.contains_key(name));
        let reason = match newer.and_then(Schema::version) {
            Some(version) => format!("is not in this version; use version {version}"),
            None => {
                let known: Vec<&str> = schema.properties.keys().map(String::as_str).collect();
                format!("is not a field here: {}", suggest(name, &known))
            }
        };
        self.fault(path, reason);
    }

    fn array(&mut self, schema: &Schema, items: Vec<Json>, path: &str) -> Value {
        if let Some(max) = schema.max_items.filter(|max| items.len() > *max) {
            return self
                .fault(path, format!("must have at most {max} items, and has {}", items.len()));
        }
        let mut values = Vec::new();
        for (index, item) in items.into_iter().enumerate() {
            let (path, faults_before) = (format!("{path}[{index}]"), self.faults.len());
            let value = self.value(schema.items.as_deref().unwrap_or(schema), item, &path);
            let is_sound = self.faults.len() == faults_before;
            let twin = values.iter().position(|earlier| *earlier == value);
            if let Some(twin) = twin.filter(|_| schema.unique_items && is_sound) {
                self.fault(&path, format!("repeats item {twin}; remove it"));
            }
            values.push(value);
        }
        values.into()
    }

    fn fault(&mut self, path: &str, reason: impl Into<String>) -> Value {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(Fault::new(if path.is_empty() { WHOLE } else { path }, reason));
        }
        Value::Null
    }
}

fn one_of(choices: &[String]) -> String {
    format!("must be \"{}\"", choices.join("\" or \""))
}

/// Follows references, and drops utoipa's two spellings of "or null": an optional field may always
/// be null, and a required one never.
fn simplify(schema: &Value, document: &Value) -> Value {
    let is_null = |choice: &&Value| **choice == "null" || choice["type"] == "null";
    let only = |key: &str| match schema[key].as_array()?.iter().partition::<Vec<_>, _>(is_null) {
        (nulls, others) if nulls.len() == 1 => others.first().copied(),
        _ => None,
    };
    let reference = schema["$ref"].as_str().and_then(|target| target.strip_prefix('#'));
    if let Some(target) = reference.and_then(|pointer| document.pointer(pointer)).or(only("oneOf"))
    {
        return simplify(target, document);
    }
    let mut simple = match schema {
        Value::Object(members) => {
            members.iter().map(|(key, member)| (key, simplify(member, document))).collect()
        }
        Value::Array(items) => items.iter().map(|item| simplify(item, document)).collect(),
        other => other.clone(),
    };
    if let Some(r#type) = only("type") {
        simple["type"] = r#type.clone();
    }
    simple
}

fn regex<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Regex>, D::Error> {
    Regex::new(&String::deserialize(deserializer)?).map(Some).map_err(D::Error::custom)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_keyword_that_would_go_unenforced_does_not_compile() {
        let compile = |schema| Schema::compile(&schema, &Value::Null);
        assert!(compile(json!({ "type": "array", "maxItems": 1 })).is_ok());
        assert!(compile(json!({ "type": "array", "minItems": 1 })).is_err());
        assert!(compile(json!({ "type": "string", "format": "email" })).is_err());
        assert!(compile(json!({ "$ref": "#/nowhere" })).is_err());
    }
}
