//! Errors for people: what went wrong, and what to do about it.

use std::fmt::Display;
use std::process::ExitCode;

use jeton::Error;

use crate::output::{self, Tone};

pub type Result<T = (), E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    Error {
        message: String,
        details: Vec<String>,
        hint: Option<String>,
    },
    /// Whoever reads our output has seen enough, as `head` does.
    ClosedPipe,
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Error { message: message.to_string(), details: Vec::new(), hint: None }
    }

    /// Adds lines to show below the message.
    pub fn details(mut self, lines: impl IntoIterator<Item = String>) -> Self {
        if let Self::Error { details, .. } = &mut self {
            details.extend(lines);
        }
        self
    }

    /// Says what to do.
    pub fn hint(mut self, advice: impl Into<String>) -> Self {
        if let Self::Error { hint, .. } = &mut self {
            *hint = Some(advice.into());
        }
        self
    }

    pub fn report(self) -> ExitCode {
        let Self::Error { message, details, hint } = self else { return ExitCode::SUCCESS };
        output::labelled(Tone::Bad, "error", &message);
        for line in details {
            output::note(format!("  {line}"));
        }
        if let Some(hint) = hint {
            output::labelled(Tone::Heading, "hint", &hint);
        }
        ExitCode::FAILURE
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let faults: Vec<_> = error
            .faults()
            .map(|fault| format!("{}: {}", as_typed(&fault.name), fault.reason))
            .collect();
        let failure = Self::new(&error);
        match &error {
            Error::Invalid(_) | Error::Conflict(_) if !faults.is_empty() => Self::new("the server refused this").details(faults),
            Error::Unauthenticated(_) => Self::new("the server doesn't accept your token: it is mistyped, deleted or expired, or its user is disabled")
                .hint("Put a live token in JETON_TOKEN. The operator can make one with `jeton admin issue-token`."),
            Error::Forbidden(_) => failure.hint("`jeton whoami` shows your role and scopes."),
            Error::NotFound(_) => Self::new("your account has no such user or token").hint("It may have just been deleted. List them to see."),
            Error::Precondition(_) => Self::new("someone else changed it at the same moment, so nothing was done").hint("Look at it again, then repeat the command."),
            Error::Unavailable(_) => failure.hint("It can't use its database for now. Try again in a moment."),
            Error::Server(_) => failure.hint("The server's log has the cause, under that id."),
            Error::Transport(_) if error.to_string().contains("certificate") => failure.hint("If the server has a private certificate authority, pass that with --ca-file."),
            Error::Transport(cause) if cause.is_connect() => failure.hint("Check that the server is running, and that JETON_URL or --url is its address."),
            Error::Transport(_) => failure.hint("A change may have been made all the same, so look before you repeat it."),
            Error::Unexpected { status: Some(500..), .. } => failure.hint("A proxy in front of Jeton may be unable to reach it. Try again in a moment."),
            Error::Unexpected { .. } => failure.hint("Check that JETON_URL or --url is Jeton's address."),
            _ => failure,
        }
    }
}

/// A field of the API, as the option that sets it.
fn as_typed(field: &str) -> String {
    const OPTIONS: [(&str, &str); 9] = [
        ("authID", "--auth-id"),
        ("expirationTimestamp", "expiry"),
        ("filter", "--filter"),
        ("firstName", "--first-name"),
        ("gracePeriodSeconds", "--grace, in seconds"),
        ("lastName", "--last-name"),
        ("metadata.labels", "--label"),
        ("orderBy", "--order-by"),
        ("scopes", "--scope"),
    ];
    let (base, rest) = field.split_once('[').unwrap_or((field, ""));
    let Some((_, option)) = OPTIONS.iter().find(|(name, _)| *name == base) else {
        return field.into();
    };
    match rest.split_once(']').and_then(|(index, part)| Some((index.parse::<u16>().ok()?, part))) {
        Some((index, part)) => {
            format!("{option} number {}{}", u32::from(index) + 1, part.replace('.', ", "))
        }
        None => (*option).into(),
    }
}
