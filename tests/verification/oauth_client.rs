//! Introspection and revocation through Authlib, a stock OAuth library.

use crate::support::{Process, Server, in_days, json};

#[tokio::test]
#[ignore = "needs Python; cargo xtask ci runs it"]
async fn authlib_introspects_and_revokes() {
    let server = Server::start().await;
    let owner = server.owner();
    let fields = json!({"scopes": ["a", "b"], "expirationTimestamp": in_days(1)});
    let subject = owner.new_token(fields).await;

    let mut python = xtask::pinned::python("python").unwrap();
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/verification/oauth_client.py"));
    python.env("JETON_URL", server.checked_url()).env("JETON_TOKEN", &owner.secret);
    let seen = Process::run(python.env("SUBJECT_TOKEN", &subject.secret)).await.json();

    let live = &seen["live"];
    assert_eq!((&live["active"], &live["jti"]), (&json!(true), &json!(subject.token_id)));
    assert_eq!((&live["sub"], &live["scope"]), (&json!(owner.user_id), &json!("a b")));
    let lifetime = live["exp"].as_i64().unwrap() - live["iat"].as_i64().unwrap();
    assert!((86_000..=86_400).contains(&lifetime), "{live}");
    assert_eq!(seen["wrong_client"]["error"], "invalid_client");
    assert_eq!(seen["revocation"], 200);
    assert_eq!(seen["revoked"], json!({"active": false}));
    subject.verify().await.problem(4);
}
