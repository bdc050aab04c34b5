//! Reduces an OpenAPI 3.0 or 3.1 document to its [`Meaning`], in one spelling.
//!
//! Only what this file names is dropped or respelled. Every other keyword is kept as it is, so
//! that one which nobody thought of is compared all the same.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value, json};

use super::meaning::{Meaning, Members, Shape, join};

impl Meaning {
    /// What `document` means. It fails on a reference that leads nowhere, or back to itself.
    pub fn of(document: &Value) -> Result<Self> {
        ensure!(document.get("paths").is_some(), "this isn't OpenAPI: it has no `paths`");
        Reader { document, components: HashMap::new() }.object(Kind::Document, document, "")
    }
}

/// The kinds of object that OpenAPI nests in one another.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Document,
    Path,
    Operation,
    Parameter,
    Body,
    Response,
    Header,
    MediaType,
    Schema,
    /// A server or a security scheme, with nothing nested in it.
    Flat,
}

/// How to read the value of a keyword.
enum Reading {
    Ignored,
    One(Kind),
    ByName(Kind),
    SetOf(Kind),
    SetOfValues,
    Parameters,
    Security,
    Components,
    Literal,
}

const METHODS: [&str; 8] = ["get", "put", "post", "delete", "options", "head", "patch", "trace"];

fn reading(kind: Kind, keyword: &str) -> Reading {
    use Kind::*;
    match (kind, keyword) {
        (_, "description" | "summary" | "externalDocs" | "example" | "examples")
        | (Document, "openapi" | "info")
        | (Document | Operation, "tags")
        | (Response, "links")
        | (Schema, "title") => Reading::Ignored,
        (Document, "paths") => Reading::ByName(Path),
        (Document, "components") => Reading::Components,
        (Document, "servers") => Reading::SetOf(Flat),
        (Document | Operation, "security") => Reading::Security,
        (Path, method) if METHODS.contains(&method) => Reading::One(Operation),
        (Path | Operation, "parameters") => Reading::Parameters,
        (Operation, "requestBody") => Reading::One(Body),
        (Operation, "responses") => Reading::ByName(Response),
        (Response, "headers") => Reading::ByName(Header),
        (Parameter | Body | Response | Header, "content") => Reading::ByName(MediaType),
        (Parameter | Header | MediaType, "schema") => Reading::One(Schema),
        (Schema, "properties") => Reading::ByName(Schema),
        (Schema, "items" | "additionalProperties" | "not") => Reading::One(Schema),
        (Schema, "allOf" | "anyOf" | "oneOf") => Reading::SetOf(Schema),
        (Schema, "type" | "enum" | "required") => Reading::SetOfValues,
        _ => Reading::Literal,
    }
}

/// Whether saying this is the same as leaving it out.
fn is_default(keyword: &str, meaning: &Meaning) -> bool {
    let is = |default: Value| matches!(&*meaning.shape, Shape::Value(value) if *value == default);
    match keyword {
        "required" => is(json!(false)) || meaning.is_empty(),
        "deprecated" | "allowEmptyValue" | "nullable" | "uniqueItems" => is(json!(false)),
        "minLength" | "minItems" => is(json!(0)),
        "items" | "additionalProperties" => is(json!(true)) || meaning.is_empty(),
        "properties" | "parameters" | "headers" | "content" => meaning.is_empty(),
        "servers" => meaning.to_string() == r#"[{url: "/"}]"#,
        _ => false,
    }
}

struct Reader<'a> {
    document: &'a Value,
    /// What each reference leads to; `None` while that is being read.
    components: HashMap<&'a str, Option<Meaning>>,
}

impl<'a> Reader<'a> {
    fn object(&mut self, kind: Kind, value: &'a Value, place: &str) -> Result<Meaning> {
        let Some(object) = value.as_object() else { return Ok(literal(value, place)) };
        let mut members = Members::new();
        for (keyword, value) in object {
            let meaning = match value.as_str() {
                Some(reference) if keyword == "$ref" => Some(self.follow(kind, reference, place)?),
                _ => self.keyword(reading(kind, keyword), value, &join(place, keyword))?,
            };
            if let Some(meaning) = meaning.filter(|meaning| !is_default(keyword, meaning)) {
                members.insert(keyword.clone(), meaning);
            }
        }
        if let (1, Some(target)) = (members.len(), members.get("$ref")) {
            return Ok(target.clone());
        }
        match kind {
            Kind::Document => drop(members.remove("security")),
            Kind::Path => share_parameters(&mut members),
            Kind::Operation if !members.contains_key("security") => {
                let global = self.document.get("security").unwrap_or(&Value::Null);
                members.insert("security".to_owned(), security(global, "security"));
            }
            Kind::Parameter => drop_default_style(&mut members),
            Kind::Schema => return Ok(schema(members, place)),
            _ => {}
        }
        Ok(Meaning::new(place, Shape::Map(members)))
    }

    fn keyword(&mut self, how: Reading, value: &'a Value, place: &str) -> Result<Option<Meaning>> {
        Ok(Some(match (how, value) {
            (Reading::Ignored, _) => return Ok(None),
            (Reading::One(kind), _) => self.object(kind, value, place)?,
            (Reading::ByName(kind), Value::Object(named)) => self.by_name(kind, named, place)?,
            (Reading::SetOf(kind), Value::Array(list)) => {
                Meaning::new(place, Shape::Set(self.each(kind, list, place)?))
            }
            (Reading::SetOfValues, Value::Array(list)) => {
                Meaning::set_of_values(place, list.clone())
            }
            (Reading::SetOfValues, _) => Meaning::set_of_values(place, vec![value.clone()]),
            (Reading::Parameters, Value::Array(list)) => {
                let parameters = self.each(Kind::Parameter, list, place)?;
                let members = parameters.into_iter().map(|it| (parameter_key(&it), it));
                Meaning::new(place, Shape::Map(members.collect()))
            }
            (Reading::Security, _) => security(value, place),
            // The other components count where they are used.
            (Reading::Components, _) => {
                let Some(schemes) = value["securitySchemes"].as_object() else { return Ok(None) };
                self.by_name(Kind::Flat, schemes, &join(place, "securitySchemes"))?
            }
            _ => literal(value, place),
        }))
    }

    fn by_name(&mut self, kind: Kind, named: &'a Map<String, Value>, at: &str) -> Result<Meaning> {
        let mut members = Members::new();
        for (name, value) in named {
            let key = if kind == Kind::Header { name.to_ascii_lowercase() } else { name.clone() };
            members.insert(key, self.object(kind, value, &join(at, name))?);
        }
        Ok(Meaning::new(at, Shape::Map(members)))
    }

    fn each(&mut self, kind: Kind, list: &'a [Value], place: &str) -> Result<Vec<Meaning>> {
        let read = |(i, value)| self.object(kind, value, &format!("{place}.{i}"));
        list.iter().enumerate().map(read).collect()
    }

    fn follow(&mut self, kind: Kind, reference: &'a str, from: &str) -> Result<Meaning> {
        match self.components.get(reference) {
            Some(Some(known)) => return Ok(known.clone()),
            Some(None) => bail!("{from}: {reference} contains itself, which can't be compared"),
            None => self.components.insert(reference, None),
        };
        let pointer = reference.trim_start_matches('#');
        let target = self.document.pointer(pointer);
        let target = target.with_context(|| format!("{from}: {reference} leads nowhere"))?;
        let place = pointer.trim_start_matches('/').replace('/', ".");
        let meaning = self.object(kind, target, &place)?;
        self.components.insert(reference, Some(meaning.clone()));
        Ok(meaning)
    }
}

/// A value as it is, except that `1.0` is `1`.
fn literal(value: &Value, place: &str) -> Meaning {
    let whole = value.as_f64().filter(|_| value.is_f64()).and_then(|n| n.to_string().parse().ok());
    Meaning::new(place, Shape::Value(whole.map_or_else(|| value.clone(), |n: i64| json!(n))))
}

/// The ways to authenticate. None at all is also written as the one way that needs nothing.
fn security(value: &Value, place: &str) -> Meaning {
    match value {
        Value::Array(ways) if *ways != [json!({})] => Meaning::set_of_values(place, ways.clone()),
        Value::Array(_) | Value::Null => Meaning::set_of_values(place, Vec::new()),
        other => literal(other, place),
    }
}

/// What tells a parameter from the others of its operation, such as `limit (query)`.
fn parameter_key(parameter: &Meaning) -> String {
    let members = parameter.members();
    let text = |key| members.get(key).and_then(Meaning::value).and_then(Value::as_str);
    format!("{} ({})", text("name").unwrap_or_default(), text("in").unwrap_or_default())
}

/// Hands a path's parameters to its operations, whose own take precedence.
fn share_parameters(path: &mut Members) {
    let Some(shared) = path.remove("parameters") else { return };
    for (_, operation) in path.iter_mut().filter(|(key, _)| METHODS.contains(&key.as_str())) {
        let mut members = operation.members();
        let mut parameters = shared.members();
        parameters.extend(members.get("parameters").map(Meaning::members).unwrap_or_default());
        let parameters = Meaning::new(&operation.place_of("parameters"), Shape::Map(parameters));
        members.insert("parameters".to_owned(), parameters);
        *operation = Meaning::new(&operation.place, Shape::Map(members));
    }
}

fn drop_default_style(parameter: &mut Members) {
    let says = |key, value: Value| parameter.get(key).and_then(Meaning::value) == Some(&value);
    let is_form = says("in", json!("query")) || says("in", json!("cookie"));
    let style = json!(if is_form { "form" } else { "simple" });
    let (usual_style, usual_explode) = (says("style", style), says("explode", json!(is_form)));
    if usual_style || !parameter.contains_key("style") {
        parameter.retain(|key, _| key != "style" && !(key == "explode" && usual_explode));
    }
}

/// A schema in which every way to allow null has become `"null"` among its types.
fn schema(mut members: Members, place: &str) -> Meaning {
    // As OpenAPI 3.0.3 has it, `nullable` needs a type beside it, and doesn't widen an `enum`.
    if members.get("nullable").and_then(Meaning::value) == Some(&json!(true))
        && let Some(types) = members.get_mut("type")
    {
        *types = types.with(json!("null"));
        members.remove("nullable");
    }
    let only = members.get("oneOf").or(members.get("anyOf")).filter(|_| members.len() == 1);
    only.and_then(|branches| null_or(branches.elements()))
        .unwrap_or_else(|| Meaning::new(place, Shape::Map(members)))
}

/// The one schema that allows the same as "null, or this other schema", if there is one.
fn null_or(branches: &[Meaning]) -> Option<Meaning> {
    let is_null = |branch: &Meaning| branch.to_string() == r#"{type: ["null"]}"#;
    let other = match branches {
        [null, other] | [other, null] if is_null(null) => other,
        _ => return None,
    };
    let mut members = other.members();
    // These would go on refusing null, whatever the type says.
    if ["allOf", "anyOf", "oneOf", "not", "const"].iter().any(|key| members.contains_key(*key)) {
        return None;
    }
    members.insert("type".to_owned(), members.get("type")?.with(json!("null")));
    members.entry("enum".to_owned()).and_modify(|values| *values = values.with(Value::Null));
    Some(Meaning::new(&other.place, Shape::Map(members)))
}
