//! The rule for a token's name, on create and on modify.

use crate::support::*;

const ORDINARY: &[&str] = &[
    "Snapshot Script",
    "Bob's laptop",
    "Bob's laptop #2",
    "Bob's env=prod",
    "Bob's order=1",
    "teachers' union and friends",
    "teachers' and parents",
    "CI/CD (prod)",
    "env=prod",
    "R&D, 100% nightly",
    "select and drop backups",
    "deploy--blue",
    "v1..v2 migration",
    "wait...",
    "Müller Sicherung",
    "備份スクリプト",
    "резервная копия",
    "\u{646}\u{633}\u{62e}\u{647}\u{200c}\u{647}\u{627}",
    "release \u{1f680}",
    "\u{1f469}\u{200d}\u{1f4bb}",
    // It is decoded once, and that gives `%3C`.
    "%253C",
    // NFKC is for the check only.
    "\u{fb01}le \u{2460}",
];

const UNSAFE: &[&str] = &[
    "   ",
    "<script>alert(1)</script>",
    "\u{ff1c}script\u{ff1e}",
    "%3Cscript%3E",
    "\u{ff05}3c",
    "%EF%BC%9C",
    "a > b",
    "say \"hi\"",
    "`id`",
    "..",
    "a/..",
    "../../secrets",
    "..\\windows",
    "%2e%2e%2fsecrets",
    "\u{2025}/secrets",
    "x' OR '1'='1",
    "x')) and 1=1",
    "x' UNION SELECT name",
    "x' union all select 1",
    "x'/*",
    "admin'--",
    "a; DROP TABLE tokens",
    "two\nlines",
    "two%0alines",
    "two\u{2028}lines",
    "two\u{2029}paragraphs",
    "nul\0byte",
    "invoice\u{202e}gpj.exe",
    "zero\u{200b}width",
    "private\u{e000}use",
    "\u{200d}joiner first",
    "joiner last\u{200c}",
];

#[tokio::test]
async fn ordinary_names_are_stored_trimmed_and_in_nfc() {
    let server = Server::start().await;
    let owner = server.owner();
    let longest = ["x".repeat(63), "\u{1f680}".repeat(63)];
    let as_sent = ORDINARY.iter().copied().chain(longest.iter().map(String::as_str));
    let tidied =
        [("  padded  ", "padded"), ("\u{a0}wide\u{3000}", "wide"), ("cafe\u{301}", "caf\u{e9}")];

    for (sent, stored) in as_sent.map(|name| (name, name)).chain(tidied) {
        let made = owner.post(owner.tokens()).json(token(json!({"name": sent}))).await.expect(201);
        owner.modify_token(&owner, json!({"name": sent})).await.expect(204);
        assert_eq!(made["name"], stored);
        assert_eq!(owner.read_token(&owner).await["name"], stored);
    }
}

#[tokio::test]
async fn other_names_are_refused() {
    let server = Server::start().await;
    let owner = server.owner();
    let unsafe_names = UNSAFE.iter().map(|name| (name.to_string(), 9));
    let wrong_lengths = [
        (String::new(), 8),
        ("x".repeat(64), 8),
        // Too long as sent, though not as stored.
        (format!("{} ", "x".repeat(63)), 8),
        ("e\u{301}".repeat(32), 8),
        // Too long as stored: NFC makes two characters of each.
        ("\u{958}".repeat(32), 9),
    ];
    server
        .unchanged_by(async {
            for (name, problem) in unsafe_names.chain(wrong_lengths) {
                println!("{name:?}");
                let body = token(json!({"name": name}));
                owner
                    .post(owner.tokens())
                    .json(body.clone())
                    .await
                    .problem(problem)
                    .naming(&["name"]);
                owner.put(owner.token()).json(body).await.problem(problem).naming(&["name"]);
            }
        })
        .await;
}
