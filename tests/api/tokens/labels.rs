//! Labels: any text, kept exactly, within limits.

use crate::support::*;

#[tokio::test]
async fn labels_keep_their_order_and_their_text() {
    let server = Server::start().await;
    let owner = server.owner();
    let odd = labelled(&[
        ("z", "last name first"),
        ("team", "b"),
        ("team", "a"),
        (" padded ", ""),
        ("cafe\u{301}", "<b>\"x\"</b> \\ '; DROP TABLE tokens; -- $1 ? \u{200b}\u{1f680}"),
        (&"é".repeat(128), &"\u{1f680}".repeat(512)),
    ]);
    let most: Vec<_> = (0..32).map(|n| json!({"name": "n", "value": n.to_string()})).collect();

    for fields in [odd, json!({"metadata": {"labels": most}})] {
        let holder = owner.new_token(fields.clone()).await;
        assert_eq!(
            owner.read_token(&holder).await["metadata"]["labels"],
            fields["metadata"]["labels"]
        );
    }
}

#[tokio::test]
async fn a_bad_label_is_named_by_its_path_on_tokens_and_users() {
    let server = Server::start().await;
    let owner = server.owner();
    let label = |name: &str, value: &str| json!({"name": name, "value": value});
    let too_many: Value = (0..33).map(|n| label("n", &n.to_string())).collect();
    let cases: [(Value, &[&str]); _] = [
        (json!({"env": "prod"}), &[""]),
        (too_many, &[""]),
        (json!(["env=prod", null]), &["[0]", "[1]"]),
        (json!([label("a", "b"), label("a", "b")]), &["[1]"]),
        (json!([label("a", "b"), label("", "b")]), &["[1].name"]),
        (json!([{}]), &["[0].name", "[0].value"]),
        (json!([{"name": "a", "value": 1, "colour": "red"}]), &["[0].value", "[0].colour"]),
        (json!([label(&"x".repeat(129), &"x".repeat(513))]), &["[0].name", "[0].value"]),
        (
            json!([label("tab\t", "nul\0"), label("a", "\u{85}")]),
            &["[0].name", "[0].value", "[1].value"],
        ),
    ];
    server
        .unchanged_by(async {
            for (labels, tails) in cases {
                let paths: Vec<_> =
                    tails.iter().map(|tail| format!("metadata.labels{tail}")).collect();
                let paths: Vec<_> = paths.iter().map(String::as_str).collect();
                let fields = json!({"metadata": {"labels": labels}});
                let create = token(merged(json!({"name": "n"}), fields.clone()));
                owner.post(owner.tokens()).json(create).await.problem(8).naming(&paths);
                owner.modify_token(&owner, fields.clone()).await.problem(8).naming(&paths);
                owner.modify_user(&owner, fields).await.problem(8).naming(&paths);
            }
        })
        .await;
}
