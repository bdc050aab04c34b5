//! `list_users`

use crate::support::*;

#[tokio::test]
async fn it_has_the_account_s_users_oldest_first() {
    let server = Server::start().await;
    let owner = server.owner();
    server.new_account().await;
    let mut users = Vec::new();
    for holder in [owner.clone(), owner.new_user("viewer").await, owner.new_user("admin").await] {
        users.push(owner.get(holder.user()).await.expect(200));
    }

    let api = owner.api();
    let typed = api.list_users().account_id(&*owner.account_id).count("true").send().await.unwrap();

    let expected = json!({"type": "application/astra-users", "version": "1.2", "items": users, "metadata": {"count": 3}});
    assert_eq!(owner.get(owner.users()).query("count", "true").await.expect(200), expected);
    assert_eq!(json!(*typed), expected);
}

#[tokio::test]
async fn every_field_can_be_included_filtered_and_sorted() {
    let server = Server::start().await;
    let owner = server.owner();
    for (email, name, role, enabled) in [
        ("Zoe@example.com", "Zoe", "viewer", "false"),
        ("ada@example.com", "ada", "admin", "true"),
        ("émile@example.com", "Émile", "member", "false"),
    ] {
        let fields = json!({"email": email, "firstName": name, "lastName": role, "role": role, "isEnabled": enabled});
        owner.post(owner.users()).json(user(fields)).await.expect(201);
    }
    owner.modify_user(&owner, labelled(&[("team", "core")])).await.expect(204);

    let fields = "id type version email firstName lastName authID role isEnabled state authProvider \
        metadata.creationTimestamp metadata.modificationTimestamp metadata.createdBy metadata.modifiedBy";
    crate::api::lists::assert_knows(&owner, &owner.users(), fields).await;

    let by_label = "metadata.labels[*].name eq 'team' and metadata.labels[*].value eq 'core'";
    assert_eq!(
        owner.get(owner.users()).query("filter", by_label).await.each("id"),
        [&*owner.user_id]
    );
    owner.get(owner.users()).query("orderBy", "name").await.problem(5).saying("email");
    owner.get(owner.users()).query("version", "1.2").await.problem(6).naming(&["version"]);
}
