//! `list_tokens`. Filters and paging, which all lists share, are under `lists`.

use jeton::types::TokenOrRow;

use crate::support::*;

/// A user with the three tokens of the reference's example, and those tokens in version 1.0.
async fn example(owner: &Caller) -> (Caller, Vec<Value>) {
    let member = owner.new_user("member").await;
    owner.delete(member.token()).await.expect(204);
    let mut tokens = Vec::new();
    for name in ["Snapshot Script", "Snapshot Taker", "Volume Checker"] {
        let made = owner.post(member.tokens()).json(token(json!({"name": name}))).await;
        tokens.push(without(made.expect(201), "token"));
    }
    (member, tokens)
}

fn envelope(items: Value, metadata: Value) -> Value {
    json!({"type": "application/astra-tokens", "version": "1.0", "items": items, "metadata": metadata})
}

#[tokio::test]
async fn the_examples_of_the_reference_work_as_written() {
    let server = Server::start().await;
    let owner = server.owner();
    let (member, tokens) = example(&owner).await;
    let list =
        async |query: &str| owner.get(format!("{}?{query}", member.tokens())).await.expect(200);
    let [script, taker, checker] = &tokens[..] else { unreachable!() };
    let rows = |fields: &[&str]| -> Value {
        tokens
            .iter()
            .map(|token| Value::from_iter(fields.iter().map(|field| token[field].clone())))
            .collect()
    };

    for (query, items) in [
        ("", json!(tokens)),
        ("include=id", rows(&["id"])),
        ("include=id,name", rows(&["id", "name"])),
        ("filter=name%20eq%20%27Snapshot%20Taker%27", json!([taker])),
        ("filter=name+eq+'nothing'", json!([])),
        ("orderBy=name", json!(tokens)),
        ("orderBy=name%20desc", json!([checker, taker, script])),
        ("skip=1", json!([taker, checker])),
    ] {
        assert_eq!(list(query).await, envelope(items, json!({})), "{query}");
    }
    assert_eq!(list("count=true").await, envelope(json!(tokens), json!({"count": 3})));

    let first = list("limit=2").await;
    let next = text(&first["metadata"]["continue"]);
    assert_eq!(first, envelope(json!([script, taker]), json!({"continue": next})));
    assert_eq!(list(&format!("continue={next}")).await, envelope(json!([checker]), json!({})));
}

#[tokio::test]
async fn the_generated_client_reads_tokens_and_rows() {
    let server = Server::start().await;
    let (member, tokens) = example(&server.owner()).await;
    let api = server.owner().api();
    let list = || api.list_tokens().account_id(&*member.account_id).user_id(&*member.user_id);
    let filters = vec!["name in 'Snapshot'".to_owned(), "name in 'Taker'".to_owned()];

    let whole = list().count("true").send().await.unwrap();
    let rows = list().include("name,metadata.modifiedBy").filter(filters).send().await.unwrap();

    assert_eq!(json!(*whole), envelope(json!(tokens), json!({"count": 3})));
    assert_eq!(rows.items, [TokenOrRow::Row(vec![json!("Snapshot Taker"), json!(null)].into())]);
}

#[tokio::test]
async fn a_1_0_list_has_only_the_reference_fields_even_for_a_1_1_token() {
    let server = Server::start().await;
    let owner = server.owner();
    let holder = owner.new_token(json!({"scopes": ["a"], "expirationTimestamp": in_days(1)})).await;
    let full = owner.read_token(&holder).await;

    let plain = owner.get(owner.tokens()).query("skip", "1").await.expect(200);
    let extended =
        owner.get(owner.tokens()).query("skip", "1").query("version", "1.1").await.expect(200);

    let fields = json!({"id": full["id"], "name": "test", "userID": owner.user_id, "metadata": full["metadata"]});
    assert_eq!(plain, envelope(json!([token(fields)]), json!({})));
    assert_eq!(extended, merged(envelope(json!([full]), json!({})), json!({"version": "1.1"})));
}

#[tokio::test]
async fn include_knows_every_field_in_either_version() {
    let server = Server::start().await;
    let owner = server.owner();
    let holder = owner.new_token(every_option()).await;
    let include = "scopes, name ,id,name,userID,type,version,state,hint,expirationTimestamp,\
        lastUsedTimestamp,createdByTokenID,metadata,metadata.labels,metadata.creationTimestamp,\
        metadata.modificationTimestamp,metadata.createdBy,metadata.modifiedBy";

    for version in ["1.0", "1.1"] {
        let list = owner.get(owner.tokens()).query("version", version).query("skip", "1");
        let rows = list.query("include", include).await.items();

        let full = merged(owner.read_token(&holder).await, json!({"version": version}));
        let row: Value = include.split(',').map(|name| field(&full, name.trim()).clone()).collect();
        assert_eq!(rows, [row]);
    }
}

#[tokio::test]
async fn the_secret_is_never_a_field() {
    let server = Server::start().await;
    let owner = server.owner();
    for name in ["token", "digest", "colour"] {
        let condition = format!("{name} gt 'a'");
        for (parameter, value) in [("include", name), ("orderBy", name), ("filter", &condition)] {
            let answer = owner.get(owner.tokens()).query(parameter, value).await;
            answer.problem(5).naming(&[parameter]).saying("metadata.creationTimestamp");
        }
    }
}
