//! `modify_token`

use jeton::types::ModifyTokenV10;

use crate::support::*;

#[tokio::test]
async fn the_reference_example_renames_and_keeps_the_rest() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let holder = member.new_token(every_option()).await;
    let mut expected = owner.read_token(&holder).await;

    owner.put(holder.token()).json(token(json!({"name": "New Token Name"}))).await.expect(204);

    let after = owner.get(holder.token()).query("version", "1.1").await;
    let modified = &after.json()["metadata"]["modificationTimestamp"];
    assert!(instant(modified) > instant(&expected["metadata"]["creationTimestamp"]));
    expected["name"] = json!("New Token Name");
    expected["metadata"]["modificationTimestamp"] = modified.clone();
    expected["metadata"]["modifiedBy"] = json!(owner.user_id);
    assert_eq!(after.expect(200), expected);
    assert_eq!(after.header("ETag"), "\"2\"");
    holder.verify().await.expect(200);
}

#[tokio::test]
async fn the_generated_client_renames() {
    let server = Server::start().await;
    let owner = server.owner();
    let body =
        ModifyTokenV10::try_from(ModifyTokenV10::builder().name("renamed".to_owned())).unwrap();

    let api = owner.api();
    let modify = api.modify_token().account_id(&*owner.account_id).user_id(&*owner.user_id);
    modify.token_id(&*owner.token_id).if_match("\"1\"").body(body).send().await.unwrap();

    assert_eq!(owner.read_token(&owner).await["name"], "renamed");
}

#[tokio::test]
async fn metadata_replaces_the_labels_and_its_absence_keeps_them() {
    let server = Server::start().await;
    let owner = server.owner();
    let old = json!([{"name": "a", "value": "1"}, {"name": "b", "value": "2"}]);
    let swapped = json!([old[1], old[0]]);
    for (fields, labels) in [
        (json!({}), &old),
        (json!({"name": null, "metadata": null}), &old),
        (json!({"metadata": {"labels": swapped}}), &swapped),
        (json!({"metadata": {"labels": []}}), &json!([])),
        (json!({"metadata": {"labels": null}}), &json!([])),
        (json!({"metadata": {}}), &json!([])),
    ] {
        let holder = owner.new_token(json!({"name": "kept", "metadata": {"labels": old}})).await;

        owner.put(holder.token()).json(token(fields.clone())).await.expect(204);

        let after = owner.read_token(&holder).await;
        assert_eq!(
            (text(&after["name"]), &after["metadata"]["labels"]),
            ("kept", labels),
            "{fields}"
        );
    }
}

#[tokio::test]
async fn an_answer_sent_back_writes_nothing() {
    let server = Server::start().await;
    let owner = server.owner();
    let holder = owner.new_token(every_option()).await;
    let read_only = json!({
        "state": "expired",
        "hint": "abcd",
        "lastUsedTimestamp": in_days(-1),
        "createdByTokenID": NO_SUCH_ID,
        "id": holder.token_id.to_uppercase(),
        "name": " test ",
        "scopes": null,
        "expirationTimestamp": null,
    });
    server
        .unchanged_by(async {
            for version in ["1.0", "1.1"] {
                let mut body =
                    owner.get(holder.token()).query("version", version).await.expect(200);
                body["metadata"]["creationTimestamp"] = json!(in_days(-9));
                body["metadata"]["modifiedBy"] = json!(NO_SUCH_ID);
                owner.put(holder.token()).json(body).await.expect(204);
            }
            owner.modify_token(&holder, read_only).await.expect(204);
        })
        .await;
    assert_eq!(owner.get(holder.token()).await.header("ETag"), "\"1\"");
}

#[tokio::test]
async fn scopes_and_expiry_change_at_once() {
    let server = Server::start().await;
    let owner = server.owner();
    let holder = owner.new_token(json!({})).await;
    holder.verify().await.expect(200);

    for (scopes, expiry) in
        [(json!(["a"]), in_days(2)), (json!([]), in_days(1)), (json!(["b", "a"]), in_days(3))]
    {
        owner
            .modify_token(&holder, json!({"scopes": scopes, "expirationTimestamp": expiry}))
            .await
            .expect(204);

        let identity = holder.verify().await.expect(200);
        assert_eq!(
            (&identity["scopes"], text(&identity["expirationTimestamp"])),
            (&scopes, &*expiry)
        );
    }
}

#[tokio::test]
async fn a_wrong_body_changes_nothing() {
    let server = Server::start().await;
    let owner = server.owner();
    let cases: [(Value, u8, &[&str]); _] = [
        (token(json!({"name": "n", "id": NO_SUCH_ID})), 10, &["id"]),
        (token(json!({"name": "n", "userID": NO_SUCH_ID})), 10, &["userID"]),
        (token(json!({"id": NO_SUCH_ID, "userID": NO_SUCH_ID})), 10, &["id", "userID"]),
        (token(json!({"id": "7", "userID": 7})), 8, &["id", "userID"]),
        (json!({"name": "n"}), 8, &["type", "version"]),
        (token(json!({"token": owner.secret})), 8, &["token"]),
        (token(json!({"state": "active"})), 8, &["state"]),
        (token_v11(json!({"name": "n", "scopes": ["not one"]})), 8, &["scopes[0]"]),
    ];
    server
        .unchanged_by(async {
            for (body, problem, fields) in cases {
                let answer = owner.put(owner.token()).json(body).await;
                assert!(!answer.problem(problem).naming(fields).text().contains(&owner.secret));
            }
        })
        .await;
}
