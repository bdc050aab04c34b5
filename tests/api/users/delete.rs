//! `delete_user`

use crate::support::*;

#[tokio::test]
async fn a_user_s_tokens_go_with_them() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    let holders =
        [member.new_token(json!({})).await, member.rotate(&member, 3600).await, member.clone()];
    for holder in &holders {
        holder.verify().await.expect(200);
    }

    let api = owner.api();
    api.delete_user()
        .account_id(&*owner.account_id)
        .user_id(&*member.user_id)
        .send()
        .await
        .unwrap();

    for holder in &holders {
        holder.verify().await.problem(4);
    }
    owner.get(member.user()).await.problem(2);
    owner.get(member.tokens()).await.problem(2);
    owner.delete(member.user()).await.problem(1);
    assert_eq!(server.database().count("tokens").await, 1);
}

#[tokio::test]
async fn what_a_deleted_user_made_stays_and_their_email_is_free() {
    let server = Server::start().await;
    let owner = server.owner();
    let admin = owner.new_user("admin").await;
    let member = admin.new_user("member").await;
    let email = owner.get(admin.user()).await.expect(200)["email"].clone();

    owner.delete(admin.user()).await.expect(204);

    assert_eq!(member.read_token(&member).await["metadata"]["createdBy"], admin.user_id);
    owner.post(owner.users()).json(user(json!({"email": email}))).await.expect(201);
}
