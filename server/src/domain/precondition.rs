//! The condition that a caller puts on a write, so as not to undo someone else's.

use super::{metadata::Metadata, refusal::Refusal, time::Timestamp};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Precondition {
    None,
    /// The resource is at one of these revisions.
    Revision(Vec<i64>),
    /// The resource last changed in this second, or before.
    UnmodifiedSince(Timestamp),
}

impl Precondition {
    pub fn check(&self, current: &Metadata) -> Result<(), Refusal> {
        let holds = match self {
            Self::None => true,
            Self::Revision(revisions) => revisions.contains(&current.revision),
            Self::UnmodifiedSince(time) => current.modified_at.seconds() <= time.seconds(),
        };
        if holds { Ok(()) } else { Err(Refusal::PreconditionFailed) }
    }
}
