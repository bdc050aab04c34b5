//! `modify_user`

use jeton::types::Role;

use crate::support::*;

#[tokio::test]
async fn a_put_keeps_what_it_leaves_out() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let mut expected = owner.get(member.user()).await.expect(200);
    expected["metadata"]["modifiedBy"] = json!(owner.user_id);

    for (revision, (pointer, fields)) in (2..).zip([
        ("/metadata/labels", labelled(&[("team", "core")])),
        ("/firstName", json!({"firstName": "Ada"})),
        ("/lastName", json!({"lastName": "Lovelace", "firstName": null})),
        ("/email", json!({"email": "ada@example.com"})),
        ("/email", json!({"email": "Ada@example.com"})),
        ("/role", json!({"role": "admin"})),
        ("/firstName", json!({"firstName": ""})),
    ]) {
        owner.modify_user(&member, fields.clone()).await.expect(204);

        let after = owner.get(member.user()).await;
        let modified = &after.json()["metadata"]["modificationTimestamp"];
        assert!(instant(modified) > instant(&expected["metadata"]["modificationTimestamp"]));
        expected["metadata"]["modificationTimestamp"] = modified.clone();
        *expected.pointer_mut(pointer).unwrap() = fields.pointer(pointer).unwrap().clone();
        assert_eq!(after.expect(200), expected);
        assert_eq!(after.header("ETag"), format!("\"{revision}\""));
    }
}

#[tokio::test]
async fn an_answer_sent_back_writes_nothing_and_a_conflict_neither() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let body = owner.get(member.user()).await.expect(200);
    server
        .unchanged_by(async {
            let ignored = json!({"state": "suspended", "authProvider": "ldap"});
            owner.put(member.user()).json(merged(body, ignored)).await.expect(204);
            for (name, value) in
                [("id", NO_SUCH_ID), ("authID", "other"), ("email", "OWNER@localhost")]
            {
                let fields = json!({"firstName": "Ada", name: value});
                owner.modify_user(&member, fields).await.problem(10).naming(&[name]);
            }
        })
        .await;
}

#[tokio::test]
async fn disabling_stops_every_token_at_once_and_enabling_brings_them_back() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let in_grace = member.new_token(json!({})).await;
    let holders = [member.rotate(&in_grace, 3600).await, in_grace, member.clone()];

    for (enabled, state, status) in
        [("true", "active", 200), ("false", "suspended", 401), ("true", "active", 200)]
    {
        owner.modify_user(&member, json!({"isEnabled": enabled})).await.expect(204);

        for holder in &holders {
            holder.verify().await.expect(status);
        }
        assert_eq!(owner.get(member.user()).await.expect(200)["state"], state);
    }
}

#[tokio::test]
async fn a_new_role_applies_to_existing_tokens_at_once() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let api = owner.api();

    for (role, status) in [(Role::Member, 403), (Role::Owner, 200), (Role::Viewer, 403)] {
        let modify = api.modify_user().account_id(&*owner.account_id).user_id(&*member.user_id);
        modify.body_map(|body| body.version("1.2").role(role.clone())).send().await.unwrap();

        assert_eq!(member.verify().await.header("X-Auth-Role"), role.as_str());
        member.get(member.users()).await.expect(status);
    }
}

#[tokio::test]
async fn the_last_enabled_owner_stays() {
    let server = Server::start().await;
    let owner = server.owner();
    server.new_account().await;
    let other = owner.new_user("owner").await;
    owner.modify_user(&other, json!({"isEnabled": "false"})).await.expect(204);

    server
        .unchanged_by(async {
            owner.modify_user(&owner, json!({"role": "admin"})).await.problem(10).naming(&["role"]);
            owner
                .modify_user(&owner, json!({"isEnabled": "false"}))
                .await
                .problem(10)
                .naming(&["isEnabled"]);
            owner.delete(owner.user()).await.problem(10).saying("owner");
        })
        .await;

    owner.modify_user(&other, json!({"role": "viewer"})).await.expect(204);
    owner.modify_user(&other, json!({"role": "owner", "isEnabled": "true"})).await.expect(204);
    owner.modify_user(&owner, json!({"role": "admin"})).await.expect(204);
}
