//! `delete_token`

use crate::support::*;

#[tokio::test]
async fn a_deleted_token_is_gone_and_its_secret_is_refused() {
    let server = Server::start().await;
    let owner = server.owner();
    let holder = owner.new_token(json!({})).await;
    let offspring = holder.new_token(json!({})).await;

    let api = owner.api();
    let delete = api.delete_token().account_id(&*owner.account_id).user_id(&*owner.user_id);
    delete.token_id(&*holder.token_id).send().await.unwrap();

    holder.verify().await.problem(4);
    holder.get(holder.tokens()).await.problem(4);
    owner.get(holder.token()).await.problem(2);
    owner.delete(holder.token()).await.problem(1);
    assert_eq!(
        offspring.get(owner.tokens()).await.each("id"),
        [&*owner.token_id, &offspring.token_id]
    );
    assert_eq!(owner.read_token(&offspring).await["createdByTokenID"], holder.token_id);
}

#[tokio::test]
async fn any_token_may_delete_itself() {
    let server = Server::start().await;
    let owner = server.owner();
    for holder in
        [owner.new_token(json!({"scopes": []})).await, owner.new_user("viewer").await, owner]
    {
        holder.delete(holder.token()).await.expect(204);
        holder.delete(holder.token()).await.problem(4);
    }
}
