//! A tree of what a document promises, in which every node remembers where it was written.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use serde_json::Value;

/// A part of a document, with references followed and prose left out.
#[derive(Debug, Clone)]
pub struct Meaning {
    /// Where it is written, such as `components.schemas.Token.required`.
    pub(super) place: Rc<str>,
    pub(super) shape: Rc<Shape>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Shape {
    Map(Members),
    /// A list whose order means nothing. Values are sorted, but maps aren't.
    Set(Vec<Meaning>),
    Value(Value),
}

pub(super) type Members = BTreeMap<String, Meaning>;

impl Meaning {
    pub(super) fn new(place: &str, shape: Shape) -> Self {
        Self { place: place.into(), shape: Rc::new(shape) }
    }

    pub(super) fn set_of_values(place: &str, mut values: Vec<Value>) -> Self {
        values.sort_by_cached_key(Value::to_string);
        let members = values.into_iter().map(|value| Self::new(place, Shape::Value(value)));
        Self::new(place, Shape::Set(members.collect()))
    }

    pub(super) fn place_of(&self, key: &str) -> String {
        join(&self.place, key)
    }

    pub(super) fn is_map(&self) -> bool {
        matches!(*self.shape, Shape::Map(_))
    }

    pub(super) fn is_empty(&self) -> bool {
        match &*self.shape {
            Shape::Map(members) => members.is_empty(),
            Shape::Set(members) => members.is_empty(),
            Shape::Value(_) => false,
        }
    }

    pub(super) fn members(&self) -> Members {
        match &*self.shape {
            Shape::Map(members) => members.clone(),
            _ => Members::new(),
        }
    }

    pub(super) fn value(&self) -> Option<&Value> {
        match &*self.shape {
            Shape::Value(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn elements(&self) -> &[Self] {
        match &*self.shape {
            Shape::Set(elements) => elements,
            _ => &[],
        }
    }

    /// This set of values, with one more.
    pub(super) fn with(&self, value: Value) -> Self {
        let mut values: Vec<_> = self.elements().iter().filter_map(Self::value).cloned().collect();
        if !values.contains(&value) {
            values.push(value);
        }
        Self::set_of_values(&self.place, values)
    }
}

impl PartialEq for Meaning {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape
    }
}

impl fmt::Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.shape {
            Shape::Map(members) => {
                let members = members.iter().map(|(key, member)| format!("{key}: {member}"));
                write!(f, "{{{}}}", members.collect::<Vec<_>>().join(", "))
            }
            Shape::Set(elements) => {
                let elements = elements.iter().map(Self::to_string);
                write!(f, "[{}]", elements.collect::<Vec<_>>().join(", "))
            }
            Shape::Value(value) => write!(f, "{value}"),
        }
    }
}

pub(super) fn join(place: &str, key: &str) -> String {
    if place.is_empty() { key.to_owned() } else { [place, key].join(".") }
}
