//! Verifying, introspecting and revoking through the library.

use jeton::types::Role;
use jeton::{Client, Demand, Error, NewToken};

use super::start;

#[tokio::test]
async fn a_token_is_held_to_each_demand() {
    let (server, client) = start().await;
    let user = client.users().create("ada@example.com").await.unwrap();
    let issued =
        client.tokens_of(user.id).create(NewToken::named("r").scopes(["a", "b"])).await.unwrap();
    let account = Demand::account(client.whoami().await.unwrap().account_id);
    let service = Client::builder(server.checked_url()).build().unwrap();

    for met in
        [Demand::any_account(), account.clone().role(Role::Member).scope("a").scope("b").scope("a")]
    {
        assert_eq!(service.verify(&issued.token, &met).await.unwrap().token_id, issued.id);
    }
    for unmet in
        [Demand::account(user.id), account.clone().role(Role::Admin), account.scope("a").scope("c")]
    {
        assert!(
            matches!(service.verify(&issued.token, &unmet).await, Err(Error::Forbidden(_))),
            "{unmet:?}"
        );
    }
}

#[tokio::test]
async fn text_that_is_no_token_never_passes_as_the_clients_own() {
    let (_server, owner) = start().await;
    for text in ["", " ", "wrong", "two words", "a\r\nX-Other: b", "jetön", &"a".repeat(200_000)] {
        let outcome = owner.verify(text, &Demand::any_account()).await;
        assert!(matches!(outcome, Err(Error::Unauthenticated(_))), "{text:.20}: {outcome:?}");
    }
}

#[tokio::test]
async fn a_secret_is_active_until_anyone_revokes_it() {
    let (server, client) = start().await;
    let issued = client.tokens().create("leaked").await.unwrap();
    assert_eq!(client.introspect(&issued.token).await.unwrap().jti, Some(issued.id));

    let stranger = Client::builder(server.checked_url()).build().unwrap();
    stranger.revoke(format!("\u{feff}{}\r\n", issued.token.expose())).await.unwrap();
    assert!(!client.introspect(&issued.token).await.unwrap().active);
}

#[tokio::test]
async fn errors_in_the_form_of_oauth_arrive_like_any_other() {
    let (server, client) = start().await;
    let stranger = Client::builder(server.checked_url()).build().unwrap();
    let errors =
        [stranger.introspect("any").await.unwrap_err(), client.revoke("").await.unwrap_err()];
    assert!(matches!(&errors, [Error::Unauthenticated(_), Error::Invalid(_)]), "{errors:?}");
    assert_eq!(
        errors.each_ref().map(|error| &error.problem().unwrap().title),
        ["invalid_client", "invalid_request"]
    );
    assert!(errors.iter().all(|error| !error.correlation_id().unwrap().is_nil()));
}
