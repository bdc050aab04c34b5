//! `create_user`

use jeton::types::{Role, UserState};

use crate::support::*;

#[tokio::test]
async fn an_email_is_enough() {
    let server = Server::start().await;
    let owner = server.owner();
    let nulls = json!({"firstName": null, "authID": null, "role": null, "isEnabled": null, "metadata": null});
    let ignored = json!({"state": "suspended", "authProvider": "ldap"});

    for (version, extra) in [("1.0", json!({})), ("1.1", nulls), ("1.2", ignored)] {
        let email = format!("Ada+{version}@Example.com");
        let body = user(merged(json!({"version": version, "email": email}), extra));
        let answer = owner.post(owner.users()).json(body).await;

        let made = answer.expect(201);
        let id = v4(text(&made["id"]));
        let created = timestamp(instant(&made["metadata"]["creationTimestamp"]));
        let expected = json!({
            "type": "application/astra-user",
            "version": "1.2",
            "id": id,
            "email": email,
            "firstName": "",
            "lastName": "",
            "authID": email,
            "role": "member",
            "isEnabled": "true",
            "state": "active",
            "authProvider": "local",
            "metadata": {
                "labels": [],
                "creationTimestamp": created,
                "modificationTimestamp": created,
                "createdBy": owner.user_id,
            },
        });
        assert_eq!(made, expected);
        assert_eq!(answer.header("Location"), format!("{}{}/{id}", server.url(), owner.users()));
        assert_eq!(answer.header("ETag"), "\"1\"");
    }
}

#[tokio::test]
async fn every_field_is_kept_at_its_longest() {
    let server = Server::start().await;
    let owner = server.owner();
    let fields = json!({
        "email": format!("{}@例.jp", "é".repeat(249)),
        "firstName": "\u{1f680}".repeat(63),
        "lastName": "O'Brien <\"Bob\">; --",
        "authID": format!("auth0|{}", "é".repeat(249)),
        "role": "viewer",
        "isEnabled": "false",
    });

    let made = owner.post(owner.users()).json(user(fields.clone())).await.expect(201);

    let stored = owner.get(format!("{}/{}", owner.users(), text(&made["id"]))).await.expect(200);
    assert_eq!(stored, merged(made, merged(fields, json!({"state": "suspended"}))));
}

#[tokio::test]
async fn the_generated_client_creates_a_user() {
    let server = Server::start().await;
    let owner = server.owner();

    let api = owner.api();
    let create = api.create_user().account_id(&*owner.account_id);
    let create =
        create.body_map(|body| body.version("1.2").email("ada@example.com").role(Role::Admin));
    let made = create.send().await.unwrap();

    assert_eq!(
        (&*made.auth_id, &made.role, &made.state),
        ("ada@example.com", &Role::Admin, &UserState::Active)
    );
}

#[tokio::test]
async fn a_wrong_field_is_named_on_create_and_modify() {
    let server = Server::start().await;
    let owner = server.owner();
    let emails = [
        "",
        "ada",
        "@example.com",
        "ada@",
        "a@b@c",
        "a da@example.com",
        "ada@example.com\n",
        "a\u{a0}@b",
    ];
    let others = [
        ("email", json!(format!("{}@b", "a".repeat(253)))),
        ("firstName", json!("x".repeat(64))),
        ("firstName", json!("nul\0")),
        ("lastName", json!("two\nlines")),
        ("lastName", json!(7)),
        ("authID", json!("")),
        ("authID", json!("x".repeat(256))),
        ("authID", json!("escape\u{1b}[2J")),
        ("role", json!("superuser")),
        ("isEnabled", json!(true)),
        ("isEnabled", json!("yes")),
        ("version", json!("1.3")),
        ("type", json!("application/astra-token")),
        ("password", json!("none")),
    ];
    server
        .unchanged_by(async {
            for (name, value) in
                emails.map(|email| ("email", json!(email))).into_iter().chain(others)
            {
                let body = user(merged(json!({"email": "ada@example.com"}), json!({name: value})));
                owner.post(owner.users()).json(body.clone()).await.problem(8).naming(&[name]);
                owner.put(owner.user()).json(body).await.problem(8).naming(&[name]);
            }
            owner
                .post(owner.users())
                .json(user(json!({"id": NO_SUCH_ID})))
                .await
                .problem(8)
                .naming(&["email", "id"]);
            owner
                .modify_user(&owner, json!({"role": "root"}))
                .await
                .saying("viewer")
                .saying("owner");
        })
        .await;
}

#[tokio::test]
async fn email_and_auth_id_are_unique_in_the_account() {
    let server = Server::start().await;
    let owner = server.owner();
    let create = |by: &Caller, email: &str, auth_id: &str| {
        by.post(by.users()).json(user(json!({"email": email, "authID": auth_id})))
    };
    create(&owner, "zoë@example.com", "u-1").await.expect(201);
    create(&owner, "οδος@example.com", "taken@example.com").await.expect(201);

    server
        .unchanged_by(async {
            for email in ["zoë@example.com", "ZOË@Example.COM", "ΟΔΟΣ@example.com"] {
                create(&owner, email, "u-2").await.problem(10).naming(&["email"]);
            }
            create(&owner, "new@example.com", "u-1").await.problem(10).naming(&["authID"]);
            create(&owner, "zoë@example.com", "u-1").await.problem(10).naming(&["email", "authID"]);
            let by_default = user(json!({"email": "taken@example.com"}));
            owner.post(owner.users()).json(by_default).await.problem(10).naming(&["authID"]);
        })
        .await;

    create(&owner, "new@example.com", "U-1").await.expect(201);
    create(&server.new_account().await, "zoë@example.com", "u-1").await.expect(201);
}

#[tokio::test]
async fn only_an_owner_grants_admin_or_owner() {
    let server = Server::start().await;
    let admin = server.owner().new_user("admin").await;
    let viewer = admin.new_user("viewer").await;
    server
        .unchanged_by(async {
            for role in ["admin", "owner"] {
                let body = user(json!({"email": "ada@example.com", "role": role}));
                admin.post(admin.users()).json(body).await.problem(11).saying("owner");
                admin.modify_user(&viewer, json!({"role": role})).await.problem(11).saying("owner");
            }
        })
        .await;
    admin.modify_user(&viewer, json!({"role": "member"})).await.expect(204);
}
