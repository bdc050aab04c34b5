//! `cargo xtask drift`: compares the hand-written contract with the server's annotations.
//!
//! Each document is first reduced to its [`Meaning`], so the comparison itself knows no OpenAPI.

mod meaning;
mod openapi;

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub use self::meaning::Meaning;
use self::meaning::Shape;
use crate::tools;

/// Prints each difference between the file `contract` and the server, and fails if there is one.
pub fn run(contract: &Path) -> Result<()> {
    let written = Meaning::of(&read(contract)?).with_context(|| contract.display().to_string())?;
    let annotations = tools::output(&mut Command::new(tools::built("examples/annotations")?))?;
    let derived = Meaning::of(&serde_json::from_str(&annotations)?).context("the annotations")?;

    let differences = compare(&written, &derived);
    for difference in &differences {
        println!("{difference}");
    }
    ensure!(differences.is_empty(), "{} and the server differ", contract.display());
    println!("{} and the server agree", contract.display());
    Ok(())
}

/// Reads an OpenAPI document in YAML or JSON.
pub fn read(file: &Path) -> Result<Value> {
    let text =
        fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
    serde_norway::from_str(text.trim_start_matches('\u{feff}'))
        .with_context(|| format!("{} isn't YAML", file.display()))
}

/// Everything that only one side says, or that the two say differently.
pub fn compare(contract: &Meaning, server: &Meaning) -> Vec<Difference> {
    let mut found = Vec::new();
    collect(contract, server, &mut found);
    // A component that many operations share is still only one thing to mend.
    let mut seen = HashSet::new();
    found.retain(|it| seen.insert((it.contract.clone(), it.server.says.clone())));
    found
}

/// One disagreement, shown as one line.
#[derive(Debug)]
pub struct Difference {
    contract: Statement,
    server: Statement,
}

/// What one document says, and where.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Statement {
    place: String,
    says: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { contract, server } = self;
        write!(f, "{}: the contract says {}, ", contract.place, contract.says)?;
        write!(f, "the server says {}", server.says)?;
        if server.place != contract.place {
            write!(f, " (at {})", server.place)?;
        }
        Ok(())
    }
}

impl Statement {
    /// Enough of a missing operation or schema to recognise it, and short enough for a line.
    const LONGEST: usize = 160;

    fn of(meaning: &Meaning) -> Self {
        let mut says = meaning.to_string();
        if says.len() > Self::LONGEST {
            says.truncate(says.floor_char_boundary(Self::LONGEST));
            says.push('…');
        }
        Self { place: meaning.place.to_string(), says }
    }

    /// What `member` says, or else that there is nothing at `place`.
    fn or_nothing(member: Option<&Meaning>, place: String) -> Self {
        member.map_or(Self { place, says: "nothing".to_owned() }, Self::of)
    }
}

fn collect(contract: &Meaning, server: &Meaning, found: &mut Vec<Difference>) {
    if contract == server {
        return;
    }
    match (&*contract.shape, &*server.shape) {
        (Shape::Map(ours), Shape::Map(theirs)) => {
            for key in ours.keys().chain(theirs.keys()).collect::<BTreeSet<_>>() {
                match (ours.get(key), theirs.get(key)) {
                    (Some(ours), Some(theirs)) => collect(ours, theirs, found),
                    (ours, theirs) => found.push(Difference {
                        contract: Statement::or_nothing(ours, contract.place_of(key)),
                        server: Statement::or_nothing(theirs, server.place_of(key)),
                    }),
                }
            }
        }
        (Shape::Set(ours), Shape::Set(theirs))
            if ours.len() == theirs.len() && ours.iter().all(Meaning::is_map) =>
        {
            collect_from_nearest(ours, theirs, found);
        }
        _ => found
            .push(Difference { contract: Statement::of(contract), server: Statement::of(server) }),
    }
}

/// The branches of a `oneOf` have no names, so each is compared with the one most like it.
fn collect_from_nearest(ours: &[Meaning], theirs: &[Meaning], found: &mut Vec<Difference>) {
    let mut pairs = Vec::new();
    for (i, our) in ours.iter().enumerate() {
        pairs.extend(theirs.iter().enumerate().map(|(j, their)| (i, j, compare(our, their))));
    }
    pairs.sort_by_key(|(_, _, differences)| differences.len());

    let mut taken = Vec::new();
    for (i, j, differences) in pairs {
        if taken.iter().all(|&(our, their)| our != i && their != j) {
            taken.push((i, j));
            found.extend(differences);
        }
    }
}
