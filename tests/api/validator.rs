//! The harness's check of answers can fail, on each way that an answer reaches a test.

use reqwest::header::HeaderValue;

use crate::support::proxy::{Proxy, reply};
use crate::support::relay::Relay;
use crate::support::*;

type Damage = fn(&mut Answer);

fn set_header(answer: &mut Answer, name: &'static str, value: &'static str) {
    answer.headers.insert(name, HeaderValue::from_static(value));
}

fn edit(answer: &mut Answer, change: impl FnOnce(Value) -> Value) {
    answer.body = change(answer.json()).to_string().into();
}

#[tokio::test]
async fn each_kind_of_breach_is_reported() {
    let server = Server::start().await;
    let owner = server.owner();
    let made = owner.create().await;
    let list = owner.get(owner.tokens()).await;
    let deleted = owner.delete(owner.holding(&made.json()).token()).await;
    let unknown = server.get("/nothing").await;

    let cases: [(&Answer, Damage, &str); _] = [
        (&made, |a| a.status = 200, "no status 200"),
        (&made, |a| set_header(a, "content-type", "text/plain"), "media type"),
        (&made, |a| _ = a.headers.remove("location"), "Location is missing"),
        (&made, |a| _ = a.headers.append("etag", HeaderValue::from(2)), "ETag is repeated"),
        (&made, |a| set_header(a, "x-correlation-id", "7"), "X-Correlation-ID"),
        (&made, |a| set_header(a, "cache-control", "public"), "Cache-Control"),
        (&list, |a| set_header(a, "etag", "\"1\""), "ETag isn't declared"),
        (&made, |a| a.body.truncate(9), "isn't JSON"),
        (&made, |a| edit(a, |body| without(body, "token")), "token"),
        (&made, |a| edit(a, |body| merged(body, json!({"digest": "00"}))), "digest"),
        (&made, |a| edit(a, |body| merged(body, json!({"hint": null}))), "/hint"),
        (&made, |a| edit(a, |body| merged(body, json!({"id": "7"}))), "/id"),
        (&made, |a| edit(a, |body| merged(body, json!({"version": "2.0"}))), "/version"),
        (&made, |a| edit(a, |body| merged(body, json!({"token": "jeton_"}))), "/token"),
        (
            &made,
            |a| edit(a, |body| merged(body, json!({"lastUsedTimestamp": "now"}))),
            "/lastUsedTimestamp",
        ),
        (
            &list,
            |a| a.body = a.text().replacen("\"name\"", "\"token\":\"x\",\"name\"", 1).into(),
            "/items/0",
        ),
        (&deleted, |a| a.body = b"{}".into(), "no body"),
        (&unknown, |a| edit(a, |body| merged(body, json!({"status": 404}))), "/status"),
    ];
    for (good, damage, report) in cases {
        let mut answer = good.clone();
        damage(&mut answer);
        let breach = contract::check(&answer).expect_err(report);
        assert!(breach.contains(report), "{breach}");
    }
}

/// A server that answers with a status that the contract lacks.
fn teapot() -> Proxy {
    Proxy::new(|_| Some(reply(418, &[], "")))
}

#[tokio::test]
#[should_panic = "check_health has no status 418"]
async fn a_raw_request_is_checked() {
    Request::new("GET", &teapot().url, "/healthz").await;
}

#[test]
#[should_panic = "check_health has no status 418"]
fn a_request_by_hand_is_checked() {
    wire::Connection::open(&teapot().url, "GET /healthz", &[]).answer();
}

#[tokio::test]
#[should_panic = "check_health has no status 418"]
async fn the_generated_client_is_checked_even_when_the_test_ignores_the_answer() {
    let teapot = teapot();
    let relay = Relay::to(&teapot.url);
    let http = http().build().unwrap();
    let api = jeton::api::Client::new_with_client(relay.url(), http, Default::default());
    let _ = api.check_health().send().await;
}
