//! Users and the audit trail through the library.

use jeton::types::{Role, UserState};
use jeton::{Error, Filter, NewUser, UserChanges};

use super::start;

#[tokio::test]
async fn a_user_is_enrolled_changed_disabled_and_deleted() {
    let (_server, client) = start().await;
    let users = client.users();
    let new =
        NewUser::with_email("ada@example.com").first_name("Ada").auth_id("42").role(Role::Viewer);
    let ada = users.create(new.labels([("team", "engines")])).await.unwrap();
    assert_eq!(
        (ada.first_name.as_str(), ada.auth_id.as_str(), &ada.role),
        ("Ada", "42", &Role::Viewer)
    );
    assert_eq!(
        users.list(Filter::eq("role", Role::Viewer)).all().await.unwrap(),
        std::slice::from_ref(&ada)
    );

    let secret = client.tokens_of(ada.id).create("first").await.unwrap().token;
    let holder = client.with_token(secret).unwrap();
    assert_eq!(holder.whoami().await.unwrap().user_id, ada.id);

    let read = users.get(ada.id).await.unwrap();
    let changes = UserChanges::new().email("al@example.com").last_name("Lovelace").enabled(false);
    users.modify(read.if_unchanged(), changes).await.unwrap();
    let changed = users.get(ada.id).await.unwrap();
    assert_eq!(
        (changed.email.as_str(), changed.last_name.as_str(), &changed.state),
        ("al@example.com", "Lovelace", &UserState::Suspended)
    );
    assert_eq!(changed.metadata.labels, ada.metadata.labels);
    assert!(matches!(holder.whoami().await, Err(Error::Unauthenticated(_))));

    assert!(matches!(users.delete(read.if_unchanged()).await, Err(Error::Precondition(_))));
    users.delete(ada.id).await.unwrap();
    let events = client.events(Filter::eq("resourceID", ada.id)).all().await.unwrap();
    assert_eq!(
        events.iter().map(|event| &event.name).collect::<Vec<_>>(),
        ["user.created", "user.modified", "user.deleted"]
    );
}

#[tokio::test]
async fn a_client_with_another_token_acts_as_that_user() {
    let (server, client) = start().await;
    client.whoami().await.unwrap();
    let member = server.owner().new_user("member").await;
    let issued = client.with_token(&member.secret).unwrap().tokens().create("mine").await.unwrap();
    assert_eq!(issued.user_id.to_string(), member.user_id);
}
