//! `create_token`

use chrono::{SubsecRound, Utc};
use jeton::api::Error;
use jeton::types::{CreateTokenV10, CreateTokenV11};

use crate::support::*;

#[tokio::test]
async fn the_reference_example_gets_exactly_the_reference_fields() {
    let server = Server::start().await;
    let owner = server.owner();
    let before = Utc::now().trunc_subsecs(6);

    let answer = owner.post(owner.tokens()).json(token(json!({"name": "Snapshot Script"}))).await;

    let made = answer.expect(201);
    let created = &made["metadata"]["creationTimestamp"];
    let expected = json!({
        "type": "application/astra-token",
        "version": "1.0",
        "id": v4(text(&made["id"])),
        "name": "Snapshot Script",
        "userID": owner.user_id,
        "token": made["token"],
        "metadata": {
            "labels": [],
            "creationTimestamp": created,
            "modificationTimestamp": created,
            "createdBy": owner.user_id,
        },
    });
    assert_eq!(made, expected);
    assert!((before..=Utc::now()).contains(&instant(created)));
    let holder = owner.holding(&made);
    assert_eq!(answer.header("Location"), format!("{}{}", server.url(), holder.token()));
    assert_eq!(answer.header("ETag"), "\"1\"");
    assert_eq!(holder.verify().await.expect(200)["tokenID"], made["id"]);
}

#[tokio::test]
async fn version_1_1_for_another_user_has_the_further_fields() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let body = token_v11(json!({
        "name": "Nightly report",
        "scopes": ["reports:read", "a/b.c_d-e"],
        "expirationTimestamp": "2099-01-01T00:00:00Z",
        "metadata": {"labels": [{"name": "env", "value": "prod"}]},
    }));

    let made = owner.post(member.tokens()).json(body).await.expect(201);

    let expected = json!({
        "type": "application/astra-token",
        "version": "1.1",
        "id": made["id"],
        "name": "Nightly report",
        "userID": member.user_id,
        "token": made["token"],
        "hint": text(&made["token"])[60..],
        "state": "active",
        "scopes": ["reports:read", "a/b.c_d-e"],
        "expirationTimestamp": "2099-01-01T00:00:00.000000Z",
        "createdByTokenID": owner.token_id,
        "metadata": {
            "labels": [{"name": "env", "value": "prod"}],
            "creationTimestamp": made["metadata"]["creationTimestamp"],
            "modificationTimestamp": made["metadata"]["creationTimestamp"],
            "createdBy": owner.user_id,
        },
    });
    assert_eq!(made, expected);
}

#[tokio::test]
async fn the_generated_client_creates_either_version_and_gets_typed_problems() {
    let server = Server::start().await;
    let owner = server.owner();
    let api = owner.api();
    let create = || api.create_token().account_id(&*owner.account_id).user_id(&*owner.user_id);
    let plain = |name| CreateTokenV10::try_from(CreateTokenV10::builder().name(name)).unwrap();
    let powerless = CreateTokenV11::builder().name("powerless").scopes(Vec::new());

    let first = create().body(plain("plain")).send().await.unwrap();
    let second = create().body(CreateTokenV11::try_from(powerless).unwrap()).send().await.unwrap();
    let refused = create().body(plain("<b>")).send().await;

    assert_eq!((first.name.as_str(), &first.scopes, &first.hint), ("plain", &None, &None));
    assert_eq!(server.caller(first.token.expose()).await.token_id, first.id.to_string());
    assert_eq!(second.scopes, Some(Vec::new()));
    let Err(Error::ErrorResponse(problem)) = refused else { panic!("{refused:?}") };
    assert_eq!(problem.type_, "https://astra.netapp.io/problems/9");
    assert_eq!(problem.invalid_fields.as_ref().unwrap()[0].name, "name");
}

#[tokio::test]
async fn secrets_are_checksummed_and_distinct_though_names_repeat() {
    let server = Server::start().await;
    let mut secrets = std::collections::HashSet::new();
    for _ in 0..20 {
        let holder = server.owner().new_token(json!({"name": "same"})).await;
        let plain = holder.plain_secret();
        assert!(plain[6..].bytes().all(|byte| byte.is_ascii_alphanumeric()), "{plain}");
        assert_eq!(plain, secret_from(&plain[6..42]));
        assert!(secrets.insert(plain));
    }
}

#[tokio::test]
async fn the_server_owns_the_rest_of_the_metadata_and_null_is_absent() {
    let server = Server::start().await;
    let owner = server.owner();
    let forged = json!({
        "labels": null,
        "creationTimestamp": "2001-01-01T00:00:00Z",
        "modificationTimestamp": "whenever",
        "createdBy": NO_SUCH_ID,
        "modifiedBy": NO_SUCH_ID,
    });
    for metadata in [forged, json!({}), json!(null)] {
        let before = Utc::now().trunc_subsecs(6);
        let fields =
            json!({"name": "n", "metadata": metadata, "scopes": null, "expirationTimestamp": null});
        let made = owner.post(owner.tokens()).json(token_v11(fields)).await.expect(201);

        let created = &made["metadata"]["creationTimestamp"];
        assert!(instant(created) >= before);
        let expected = json!({
            "labels": [],
            "creationTimestamp": created,
            "modificationTimestamp": created,
            "createdBy": owner.user_id,
        });
        assert_eq!(made["metadata"], expected);
        assert_eq!((made.get("scopes"), made.get("expirationTimestamp")), (None, None));
    }
}

#[tokio::test]
async fn location_is_built_from_the_public_url() {
    let setup = Server::setup().await.args(&["--public-url", "https://tokens.example.com/jeton/"]);
    let server = setup.start().await;
    let owner = server.owner();

    let answer = owner.create().await;

    let path = owner.holding(&answer.expect(201)).token();
    assert_eq!(answer.header("Location"), format!("https://tokens.example.com/jeton{path}"));
}

#[tokio::test]
async fn a_body_outside_the_schema_is_refused_with_every_fault_named() {
    let server = Server::start().await;
    let owner = server.owner();
    let named = |fields| token_v11(merged(json!({"name": "n"}), fields));
    let many_scopes: Vec<_> = (0..33).map(|n| format!("s{n}")).collect();
    let cases: [(Value, &[&str]); _] = [
        (json!({}), &["type", "version", "name"]),
        (token(json!({})), &["name"]),
        (token(json!({"name": null})), &["name"]),
        (token(json!({"name": 7})), &["name"]),
        (named(json!({"type": "application/astra-user"})), &["type"]),
        (named(json!({"version": "2.0"})), &["version"]),
        (named(json!({"version": 1.0})), &["version"]),
        (named(json!({"id": NO_SUCH_ID, "token": "mine"})), &["id", "token"]),
        (named(json!({"metadata": []})), &["metadata"]),
        (named(json!({"metadata": {"owner": "me"}})), &["metadata.owner"]),
        (named(json!({"metadata": {"createdBy": 1}})), &["metadata.createdBy"]),
        (named(json!({"scopes": "read"})), &["scopes"]),
        (named(json!({"scopes": many_scopes})), &["scopes"]),
        (named(json!({"scopes": ["ok", "ok"]})), &["scopes[1]"]),
        (
            named(
                json!({"scopes": ["ok", "two words", "", ":x", "x".repeat(65), "é", "x\n", null]}),
            ),
            &[
                "scopes[1]",
                "scopes[2]",
                "scopes[3]",
                "scopes[4]",
                "scopes[5]",
                "scopes[6]",
                "scopes[7]",
            ],
        ),
        // A fault of the schema makes it problem 8, and the other faults are still listed.
        (named(json!({"name": "<b>", "colour": "red"})), &["name", "colour"]),
    ];
    server
        .unchanged_by(async {
            for (body, fields) in cases {
                owner.post(owner.tokens()).json(body).await.problem(8).naming(fields);
            }
        })
        .await;
}

#[tokio::test]
async fn the_longest_scopes_and_the_most_are_kept() {
    let server = Server::start().await;
    let scopes: Vec<_> = (0..32).map(|n| format!("{n:064}")).collect();

    let holder = server.owner().new_token(json!({"scopes": scopes})).await;

    assert_eq!(holder.verify().await.header("X-Auth-Scopes"), scopes.join(" "));
}

#[tokio::test]
async fn a_1_1_field_in_a_1_0_body_is_told_which_version_to_use() {
    let server = Server::start().await;
    let owner = server.owner();
    for (field, value) in [("scopes", json!([])), ("expirationTimestamp", json!(in_days(1)))] {
        let body = token(json!({"name": "n", field: value}));
        owner
            .post(owner.tokens())
            .json(body.clone())
            .await
            .problem(8)
            .naming(&[field])
            .saying("1.1");
        owner.put(owner.token()).json(body).await.problem(8).naming(&[field]).saying("1.1");
    }
}

#[tokio::test]
async fn a_user_at_the_limit_must_delete_a_token_first() {
    let server = Server::setup().await.args(&["--max-tokens-per-user", "2"]).start().await;
    let owner = server.owner();
    let second = owner.holding(&owner.create().await.expect(201));

    server
        .unchanged_by(async {
            _ = owner.create().await.problem(10).naming(&["userID"]).saying("2")
        })
        .await;

    owner.new_user("member").await.new_token(json!({})).await;
    owner.rotate(&second, 60).await;
    owner.delete(second.token()).await.expect(204);
    owner.create().await.expect(201);
}
