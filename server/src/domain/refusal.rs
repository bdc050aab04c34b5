//! The ways in which the rules say no.

use std::borrow::Cow;

use super::secret;

/// Why a request is not carried out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the credential is not live")]
    Unauthenticated,
    /// With what the caller lacks.
    #[error("{0}")]
    Forbidden(Cow<'static, str>),
    #[error("there is no such user or token")]
    NotFound,
    #[error("{0}")]
    Invalid(Fault),
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("; "))]
    Conflict(Vec<Fault>),
    #[error("the resource has changed meanwhile")]
    PreconditionFailed,
}

impl Refusal {
    pub fn conflict(field: &str, reason: impl Into<String>) -> Self {
        Self::Conflict(vec![Fault::new(field, reason)])
    }

    /// Refuses with all of these conflicts, if there are any.
    pub fn unless_none(conflicts: impl IntoIterator<Item = Option<Fault>>) -> Result<(), Self> {
        let faults: Vec<Fault> = conflicts.into_iter().flatten().collect();
        if faults.is_empty() { Ok(()) } else { Err(Self::Conflict(faults)) }
    }
}

/// Why a value is not acceptable, worded to follow the name of its field.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(Cow<'static, str>);

impl Invalid {
    pub fn new(reason: impl Into<Cow<'static, str>>) -> Self {
        Self(reason.into())
    }

    pub fn at(self, name: &str) -> Fault {
        Fault::new(name, self.0)
    }
}

/// A field or parameter, and how to put it right.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} {reason}")]
pub struct Fault {
    pub name: String,
    pub reason: String,
}

impl Fault {
    pub fn new(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { name: name.into(), reason: reason.into() }
    }

    /// The conflict of a body that repeats an id of the path, and gets it wrong.
    pub fn unless_echoed<T: PartialEq>(name: &str, echoed: Option<T>, id: T) -> Option<Self> {
        echoed
            .filter(|echoed| *echoed != id)
            .map(|_| Self::new(name, "must be the id in the path, or be left out"))
    }
}

/// The caller's own text, made fit to appear in a refusal: short, and never a misplaced secret.
pub fn echo(text: &str) -> String {
    const MAX_CHARS: usize = 64;
    if secret::appears_in(text) {
        return "(a secret)".to_owned();
    }
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// What to tell someone who wrote a name that isn't among the known ones.
pub fn suggest(unknown: &str, known: &[&str]) -> String {
    /// Enough for a slip of the finger or `order_by`, and too few to turn one word into another.
    const MAX_EDITS: usize = 2;
    let unknown = echo(unknown).to_lowercase();
    let nearest = known
        .iter()
        .map(|name| (strsim::osa_distance(&unknown, &name.to_lowercase()), name))
        .filter(|(edits, name)| *edits <= MAX_EDITS && edits * 2 < name.len())
        .min();
    match (nearest, known.join(", ")) {
        (_, all) if all.is_empty() => "none is taken here".to_owned(),
        (Some((_, name)), all) => format!("did you mean {name}? The known ones are {all}"),
        (None, all) => format!("the known ones are {all}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_miss_gets_a_suggestion() {
        let known = ["id", "name"];
        assert_eq!(suggest("Name", &known), "did you mean name? The known ones are id, name");
        assert_eq!(suggest("nmae", &known), "did you mean name? The known ones are id, name");
        assert_eq!(suggest("x", &known), "the known ones are id, name");
    }

    #[test]
    fn an_echo_is_short_and_holds_no_secret() {
        let secret = secret::Secret::generate().unwrap();
        assert_eq!(echo(&format!("a{}", secret.reveal())), "(a secret)");
        assert_eq!(echo(&"é".repeat(65)), format!("{}…", "é".repeat(64)));
    }
}
