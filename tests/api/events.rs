//! `list_events`, and what writes to the audit trail.

use crate::support::*;

/// The events of one request, without their own ids and times.
async fn events_of(owner: &Caller, answer: &Answer) -> Vec<Value> {
    assert!(answer.status < 300, "{answer:?}");
    let filter = format!("correlationID eq '{}'", answer.header("X-Correlation-ID"));
    let events =
        owner.get(owner.events()).query("filter", filter).query("orderBy", "name").await.items();
    let shared = |event: Value| {
        v4(text(&event["id"]));
        instant(&event["eventTime"]);
        assert_eq!(
            (text(&event["type"]), text(&event["version"])),
            ("application/astra-event", "1.0")
        );
        ["type", "version", "id", "eventTime", "correlationID"].into_iter().fold(event, without)
    };
    events.into_iter().map(shared).collect()
}

/// An event about a token or user of `subject`. Without an `actor`, it is the operator's.
fn event(
    name: &str,
    subject: &Caller,
    resource_name: &str,
    actor: Option<&Caller>,
    changes: &[&str],
) -> Value {
    let actor = actor.map_or(
        json!({"actorUserID": NIL}),
        |actor| json!({"actorUserID": actor.user_id, "actorTokenID": actor.token_id}),
    );
    let resource = json!({
        "name": name,
        "resourceID": if name.starts_with("token.") { &subject.token_id } else { &subject.user_id },
        "resourceName": resource_name,
        "userID": subject.user_id,
        "changes": changes,
    });
    merged(resource, actor)
}

#[tokio::test]
async fn every_change_to_a_token_has_its_event() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;

    let created = member.post(member.tokens()).json(token(json!({"name": "old"}))).await;
    let holder = member.holding(&created.json());
    let renamed = member.modify_token(&holder, json!({"name": "new", "metadata": {}})).await;
    let limits = json!({"name": "new", "scopes": [], "expirationTimestamp": in_days(1)});
    let limited = owner.modify_token(&holder, merged(limits, labelled(&[("a", "b")]))).await;
    let rotated = holder.post(holder.rotation()).await;
    let deleted = owner.delete(holder.token()).await;
    let revoked = server.post("/auth/revoke").form(format!("token={}", member.secret)).await;

    let limits = ["scopes", "expirationTimestamp", "metadata.labels"];
    for (answer, expected) in [
        (created, event("token.created", &holder, "old", Some(&member), &[])),
        (renamed, event("token.modified", &holder, "new", Some(&member), &["name"])),
        (limited, event("token.modified", &holder, "new", Some(&owner), &limits)),
        (rotated, event("token.rotated", &holder, "new", Some(&holder), &["token"])),
        (deleted, event("token.deleted", &holder, "new", Some(&owner), &[])),
        (revoked, event("token.revoked", &member, "first", None, &[])),
    ] {
        assert_eq!(events_of(&owner, &answer).await, [expected]);
    }
}

#[tokio::test]
async fn every_change_to_a_user_has_its_event_and_so_has_the_cascade() {
    let server = Server::start().await;
    let owner = server.owner();
    let (email, actor) = ("ada@example.com", Some(&owner));

    let created = owner.post(owner.users()).json(user(json!({"email": email}))).await;
    let ada = owner.new_token_for(text(&created.json()["id"]), json!({"name": "laptop"})).await;
    let fields =
        json!({"email": email, "lastName": "Lovelace", "role": "viewer", "isEnabled": "false"});
    let modified = owner.modify_user(&ada, fields).await;
    let deleted = owner.delete(ada.user()).await;

    assert_eq!(events_of(&owner, &created).await, [event("user.created", &ada, email, actor, &[])]);
    let changes = ["lastName", "role", "isEnabled"];
    assert_eq!(
        events_of(&owner, &modified).await,
        [event("user.modified", &ada, email, actor, &changes)]
    );
    let cascade = [
        event("token.deleted", &ada, "laptop", actor, &[]),
        event("user.deleted", &ada, email, actor, &[]),
    ];
    assert_eq!(events_of(&owner, &deleted).await, cascade);
}

#[tokio::test]
async fn the_operator_s_commands_are_in_the_trail_of_their_own_account() {
    let server = Server::start().await;
    let other = server.new_account().await;
    server.admin(&["issue-token", "--user", &other.user_id, "--name", "spare"]).await.json();

    for (owner, names) in [
        (server.owner(), &["user.created", "token.created"][..]),
        (other, &["user.created", "token.created", "token.created"]),
    ] {
        let api = owner.api();
        let list = api
            .list_events()
            .account_id(&*owner.account_id)
            .include("name,userID,actorUserID,actorTokenID,changes");
        let rows: Value =
            names.iter().map(|name| json!([name, owner.user_id, NIL, null, []])).collect();
        let expected = json!({"type": "application/astra-events", "version": "1.0", "items": rows, "metadata": {}});
        assert_eq!(json!(*list.send().await.unwrap()), expected);
    }
}

#[tokio::test]
async fn every_field_can_be_included_filtered_and_sorted() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    member.rotate(&member, 0).await;

    let fields = "id type version name eventTime resourceID resourceName userID actorUserID actorTokenID correlationID";
    super::lists::assert_knows(&owner, &owner.events(), fields).await;

    assert!(owner.get(owner.events()).await.each("eventTime").is_sorted());
    for (parameter, value) in
        [("orderBy", "changes"), ("filter", "changes in 'name'"), ("include", "metadata")]
    {
        owner.get(owner.events()).query(parameter, value).await.problem(5).naming(&[parameter]);
    }
}

#[tokio::test]
async fn a_change_whose_event_cannot_be_written_does_not_happen() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;
    server
        .unchanged_by(async {
            server.database().sql("ALTER TABLE events RENAME TO events_away").await;
            owner.post(member.tokens()).json(token(json!({"name": "n"}))).await.problem(34);
            owner.modify_token(&member, json!({"name": "n"})).await.problem(34);
            owner.post(member.rotation()).await.problem(34);
            owner.delete(member.token()).await.problem(34);
            server.post("/auth/revoke").form(format!("token={}", member.secret)).await.problem(34);
            owner.post(owner.users()).json(user(json!({"email": "a@b"}))).await.problem(34);
            owner.modify_user(&member, json!({"role": "viewer"})).await.problem(34);
            owner.delete(member.user()).await.problem(34);
            server.database().sql("ALTER TABLE events_away RENAME TO events").await;
        })
        .await;
}

#[tokio::test]
async fn events_are_pruned_after_400_days_by_default() {
    let mut server = Server::start().await;
    let day: i64 = 86_400_000_000;
    for (name, days) in [("user.created", 401), ("token.created", 399)] {
        let age = format!(
            "UPDATE events SET happened_at = happened_at - {} WHERE name = '{name}'",
            days * day
        );
        server.database().sql(&age).await;
    }

    server.restart().await;

    eventually("pruning", async || (server.database().count("events").await < 2).then_some(()))
        .await;
    assert_eq!(server.owner().get(server.owner().events()).await.each("name"), ["token.created"]);
}

#[tokio::test]
async fn pruning_goes_on_while_the_server_runs() {
    let server = Server::setup().await.args(&["--event-retention", "1s"]).start().await;
    let owner = server.owner();
    let member = owner.new_user("member").await;

    eventually("pruning", async || {
        owner.get(owner.events()).await.items().is_empty().then_some(())
    })
    .await;

    member.verify().await.expect(200);
}
