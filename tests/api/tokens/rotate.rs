//! `rotate_token`

use std::time::{Duration, Instant};

use crate::support::*;

#[tokio::test]
async fn only_the_secret_changes_and_the_old_one_stops_at_once() {
    let server = Server::start().await;
    let owner = server.owner();
    let old = owner.new_token(every_option()).await;
    let mut expected = owner.read_token(&old).await;

    let answer = owner.post(old.rotation()).await;

    let rotated = answer.expect(200);
    let new = owner.holding(&rotated);
    expected["token"] = json!(new.secret);
    expected["hint"] = json!(new.secret[60..]);
    expected["metadata"]["modificationTimestamp"] =
        rotated["metadata"]["modificationTimestamp"].clone();
    expected["metadata"]["modifiedBy"] = json!(owner.user_id);
    assert_eq!(rotated, expected);
    assert_eq!(answer.header("ETag"), "\"2\"");
    assert_eq!(owner.read_token(&old).await, without(rotated, "token"));
    old.verify().await.problem(4);
    assert_eq!(new.verify().await.expect(200)["tokenID"], old.token_id);
}

#[tokio::test]
async fn a_token_rotates_itself_without_a_scope_and_by_default_without_grace() {
    let server = Server::start().await;
    let mut holder = server.owner().new_token(json!({"scopes": []})).await;
    for body in ["", "{}", r#"{"gracePeriodSeconds": null}"#, r#"{"gracePeriodSeconds": 0}"#] {
        let rotated = holder.post(holder.rotation()).body(body).await.expect(200);
        holder.verify().await.problem(4);
        holder = holder.holding(&rotated);
    }
}

#[tokio::test]
async fn in_its_grace_period_the_old_secret_reads_but_cannot_take_the_token_back() {
    let server = Server::start().await;
    let old = server.owner();

    let api = old.api();
    let rotate = api
        .rotate_token()
        .account_id(&*old.account_id)
        .user_id(&*old.user_id)
        .token_id(&*old.token_id);
    let rotated = rotate.body_map(|body| body.grace_period_seconds(604_800)).send().await.unwrap();

    let new = server.caller(rotated.token.expose()).await;
    assert_eq!(old.verify().await.expect(200)["tokenID"], new.token_id);
    old.get(old.token()).await.expect(200);
    old.post(old.rotation()).await.problem(11).saying("rotat");
    old.delete(old.token()).await.problem(11);
    new.modify_token(&new, json!({"name": "still mine"})).await.expect(204);
}

#[tokio::test]
async fn the_old_secret_stops_when_the_grace_period_ends_and_no_sooner() {
    let server = Server::start().await;
    let old = server.owner();
    let start = Instant::now();

    let new = old.rotate(&old, 1).await;

    let refusal = eventually("the end of grace", async || {
        Some(old.verify().await).filter(|a| a.status != 200)
    });
    refusal.await.problem(4);
    assert!(start.elapsed() >= Duration::from_secs(1));
    new.verify().await.expect(200);
}

#[tokio::test]
async fn at_most_two_secrets_live_and_both_follow_the_token() {
    let server = Server::start().await;
    let owner = server.owner();
    let first = owner.new_token(json!({})).await;
    let second = owner.rotate(&first, 3600).await;
    first.verify().await.expect(200);

    let third = owner.rotate(&first, 3600).await;
    first.verify().await.problem(4);

    for scopes in [json!(["a"]), json!([])] {
        owner.modify_token(&first, json!({"scopes": scopes})).await.expect(204);
        for holder in [&second, &third] {
            assert_eq!(holder.verify().await.expect(200)["scopes"], scopes);
        }
    }
    owner.delete(first.token()).await.expect(204);
    for holder in [second, third] {
        holder.verify().await.problem(4);
    }
}

#[tokio::test]
async fn a_rotation_without_grace_also_ends_an_earlier_grace_period() {
    let server = Server::start().await;
    let first = server.owner();
    let second = first.rotate(&first, 3600).await;
    first.verify().await.expect(200);

    second.rotate(&second, 0).await;

    first.verify().await.problem(4);
    second.verify().await.problem(4);
}

#[tokio::test]
async fn grace_does_not_outlast_the_expiry_and_an_expired_token_cannot_be_rotated() {
    let server = Server::start().await;
    let owner = server.owner();
    let old = owner.new_token(json!({})).await;
    owner.rotate(&old, 3600).await;

    owner.expire(&old).await;

    old.verify().await.problem(4);
    server.unchanged_by(async { _ = owner.post(old.rotation()).await.problem(10) }).await;
}

#[tokio::test]
async fn a_wrong_grace_period_changes_nothing() {
    let server = Server::start().await;
    let owner = server.owner();
    let rotate = |body| owner.post(owner.rotation()).json(body);
    server
        .unchanged_by(async {
            for seconds in
                [json!(-1), json!(604_801), json!(1.5), json!("60"), json!(1e30), json!(true)]
            {
                let answer = rotate(json!({"gracePeriodSeconds": seconds})).await;
                answer.problem(8).naming(&["gracePeriodSeconds"]);
            }
            rotate(json!({"graceperiodseconds": 60})).await.problem(8).saying("gracePeriodSeconds");
            owner.post(owner.rotation()).body("60s").await.problem(7);
        })
        .await;
}
