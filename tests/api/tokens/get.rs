//! `get_token`

use crate::support::*;

#[tokio::test]
async fn it_answers_as_the_create_did_but_for_the_secret() {
    let server = Server::start().await;
    let owner = server.owner();
    let made = owner.post(owner.tokens()).json(token(json!({"name": "Snapshot Script"}))).await;
    let holder = owner.holding(&made.expect(201));

    let answer = owner.get(holder.token()).await;
    let api = owner.api();
    let typed = api.get_token().account_id(&*owner.account_id).user_id(&*owner.user_id);
    let typed = typed.token_id(&*holder.token_id).send().await.unwrap();

    assert_eq!(answer.expect(200), without(made.json(), "token"));
    assert_eq!(answer.header("ETag"), made.header("ETag"));
    assert_eq!(json!(*typed), answer.json());
}

#[tokio::test]
async fn the_1_1_fields_come_only_when_asked_for() {
    let server = Server::start().await;
    let owner = server.owner();
    let body = token_v11(json!({"name": "n", "scopes": [], "expirationTimestamp": in_days(1)}));
    let made = owner.post(owner.tokens()).json(body).await.expect(201);
    let path = owner.holding(&made).token();

    assert_eq!(
        owner.get(&path).query("version", "1.1").await.expect(200),
        without(made.clone(), "token")
    );

    let plain = token(
        json!({"id": made["id"], "name": "n", "userID": owner.user_id, "metadata": made["metadata"]}),
    );
    for query in ["", "?version=", "?version=1.0"] {
        assert_eq!(owner.get(format!("{path}{query}")).await.expect(200), plain);
    }
    for query in ["?version=2.0", "?version=1", "?version=1.0&version=1.1"] {
        owner.get(format!("{path}{query}")).await.problem(5).naming(&["version"]);
    }
}

#[tokio::test]
async fn the_first_token_was_made_by_the_operator() {
    let server = Server::start().await;
    let owner = server.owner();

    let first = owner.read_token(&owner).await;

    assert_eq!(first["metadata"]["createdBy"], NIL);
    assert_eq!(first.get("createdByTokenID"), None);
}
