//! `get_user`

use crate::support::*;

#[tokio::test]
async fn the_first_owner_was_made_by_the_operator() {
    let server = Server::start().await;
    let owner = server.owner();

    let answer = owner.get(owner.user()).await;
    let api = owner.api();
    let typed = api
        .get_user()
        .account_id(&*owner.account_id)
        .user_id(&*owner.user_id)
        .send()
        .await
        .unwrap();

    let created = &answer.json()["metadata"]["creationTimestamp"];
    let expected = user(json!({
        "id": owner.user_id,
        "email": "owner@localhost",
        "firstName": "",
        "lastName": "",
        "authID": "owner@localhost",
        "role": "owner",
        "isEnabled": "true",
        "state": "active",
        "authProvider": "local",
        "metadata": {"labels": [], "creationTimestamp": created, "modificationTimestamp": created, "createdBy": NIL},
    }));
    assert_eq!(answer.expect(200), expected);
    assert_eq!(answer.header("ETag"), "\"1\"");
    assert_eq!(json!(*typed), expected);
}
