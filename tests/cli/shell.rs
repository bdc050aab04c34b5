//! A user's shell: it runs `jeton` with their variables, and keeps a transcript.

use std::io::{Seek, Write};
use std::process::Command;

use crate::support::{Exit, Process, Server, Value, jeton};

pub struct Shell {
    pub server: Server,
    pub url: String,
    pub token: String,
    transcript: String,
}

impl Shell {
    /// The first owner of a fresh server.
    pub async fn start() -> Self {
        // What a snapshot shows as last used mustn't depend on how long the test takes.
        let server = Server::setup().await.args(&["--last-used-interval", "45s"]).start().await;
        let (url, token) = (server.checked_url().to_owned(), server.owner().secret);
        Self { server, url, token, transcript: String::new() }
    }

    /// `jeton` with these arguments, which are split at spaces outside double quotes.
    pub fn command(&self, line: &str) -> Command {
        let mut command = jeton(self.server.folder());
        for (index, part) in line.split('"').enumerate() {
            if index % 2 == 0 {
                command.args(part.split_whitespace())
            } else {
                command.arg(part)
            };
        }
        for colour in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "COLUMNS"] {
            command.env_remove(colour);
        }
        command.env("JETON_URL", &self.url).env("JETON_TOKEN", &self.token).env("TERM", "xterm");
        command
    }

    /// Runs a command for the transcript.
    pub async fn run(&mut self, line: &str) -> Exit {
        self.run_with(line, |command| command).await
    }

    /// Runs a command for the transcript, with this on standard input.
    pub async fn feed(&mut self, line: &str, input: &str) -> Exit {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
        self.run_with(line, |command| command.stdin(file)).await
    }

    pub async fn run_with(
        &mut self,
        line: &str,
        adjust: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Exit {
        let exit = Process::run(adjust(&mut self.command(line))).await;
        let stderr =
            exit.stderr.lines().map(|line| format!("! {line}").trim_end().to_owned() + "\n");
        let status = exit.code.filter(|code| *code != 0).map(|code| format!("[exit {code}]\n"));
        self.transcript += &format!(
            "$ jeton {line}\n{}{}{}\n",
            exit.stdout,
            stderr.collect::<String>(),
            status.unwrap_or_default()
        );
        exit
    }

    /// Runs a command that must succeed, outside the transcript, and gives its standard output.
    pub async fn capture(&self, line: &str) -> String {
        let exit = Process::run(&mut self.command(line)).await;
        assert_eq!(exit.code, Some(0), "{line}: {exit:?}");
        exit.stdout.trim_end().to_owned()
    }

    pub async fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.capture(&format!("{line} --json")).await).unwrap()
    }

    /// Whether the server accepts this secret.
    pub async fn works(&self, secret: &str) -> bool {
        self.server.get("/auth/verify").bearer(secret).await.status == 200
    }

    /// Holds the transcript against its snapshot. Lines of standard error start with `!`.
    #[track_caller]
    pub fn assert_transcript(&self, name: &str) {
        let mut settings = insta::Settings::clone_current();
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        for &(pattern, mask) in MASKS {
            settings.add_filter(pattern, mask);
        }
        settings.bind(|| insta::assert_snapshot!(name, self.transcript));
    }
}

/// What differs between runs. In a table a mask is as wide as what it hides, so alignment shows.
const MASKS: &[(&str, &str)] = &[
    (r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"),
    (r"amV0b25f[A-Za-z0-9]{56}", "[secret]"),
    (r"127\.0\.0\.1:\d+", "[address]"),
    (r" \(os error \d+\)", ""),
    (r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC", "YYYY-MM-DD hh:mm:ss UTC"),
    (r"\d{4}-\d\d-\d\dT[\d:]+\.\d{6}Z", "[timestamp]"),
    (r"\(\d+ minutes? ago\)", "(just now)"),
    (r"(?m)^(Hint +)\w{4}$", "${1}hint"),
    (r"(?m)^( *!? *x{8}-\S+  .*  )\w{4}(  +(never|expired|in ))", "${1}hint${2}"),
    // A slow machine may see the server write down a use.
    (r"(?m)^(.*  hint  .*  )(just now |\d minutes? ago)", "${1}never    "),
    (r"(?m)^(Last used +)YYYY.*$", "${1}never"),
];
