//! `verify_token` and `verify_token_headers`

use jeton::types::Role;

use crate::support::*;

const HEADERS: [&str; 5] =
    ["X-Auth-Account-Id", "X-Auth-User-Id", "X-Auth-Token-Id", "X-Auth-Role", "X-Auth-Scopes"];

/// Verifies with GET and with HEAD, which must agree.
async fn demand(holder: &Caller, query: &str) -> Answer {
    let path = format!("/auth/verify?{query}");
    let (get, head) = (holder.get(&path).await, holder.request("HEAD", &path).await);
    assert_eq!(head.status, get.status, "{get:?}");
    assert_eq!(
        HEADERS.map(|name| head.headers.get(name)),
        HEADERS.map(|name| get.headers.get(name))
    );
    get
}

#[tokio::test]
async fn the_identity_is_in_the_body_and_in_headers() {
    let server = Server::start().await;
    let owner = server.owner();
    let auth_id = "Zoë \"Z\" <z>";
    let body = user(json!({"email": "z@example.com", "authID": auth_id, "role": "viewer"}));
    let zoe = owner.post(owner.users()).json(body).await.expect(201);

    for (limits, scopes) in [
        (json!({}), "*"),
        (json!({"scopes": []}), "-"),
        (
            json!({"scopes": ["b:write", "a:read"], "expirationTimestamp": in_days(1)}),
            "b:write a:read",
        ),
    ] {
        let holder = owner.new_token_for(text(&zoe["id"]), limits.clone()).await;

        let answer = demand(&holder, "").await;

        let Caller { account_id, user_id, token_id, .. } = &holder;
        let identity = json!({"accountID": account_id, "userID": user_id, "authID": auth_id, "role": "viewer", "tokenID": token_id});
        assert_eq!(answer.expect(200), merged(identity, limits));
        assert_eq!(
            HEADERS.map(|name| answer.header(name)),
            [account_id, user_id, token_id, "viewer", scopes]
        );
    }
}

#[tokio::test]
async fn the_generated_client_verifies_with_demands() {
    let server = Server::start().await;
    let holder = server.owner().new_token(json!({"scopes": ["a", "b"]})).await;
    let api = holder.api();
    let scopes = |names: [&str; 2]| names.map(str::to_owned).to_vec();

    let met =
        api.verify_token().account("any").role(Role::Admin).scope(scopes(["a", "b"])).send().await;
    let unmet = api.verify_token_headers().account("any").scope(scopes(["a", "c"])).send().await;

    assert_eq!(json!(*met.unwrap()), holder.verify().await.expect(200));
    assert_eq!(unmet.unwrap_err().status().unwrap(), 403);
}

#[tokio::test]
async fn a_role_demand_is_met_by_that_role_and_those_above() {
    let server = Server::start().await;
    let roles = ["viewer", "member", "admin", "owner"];
    for (held, role) in roles.iter().enumerate() {
        let holder = server.owner().new_user(role).await;
        for (needed, demanded) in roles.iter().enumerate() {
            let answer =
                demand(&holder, &format!("account={}&role={demanded}", holder.account_id)).await;
            if held >= needed {
                answer.expect(200);
            } else {
                answer.problem(11).saying(demanded);
            }
        }
    }
}

#[tokio::test]
async fn every_demanded_scope_is_needed_unless_the_token_has_no_scopes() {
    let server = Server::start().await;
    let owner = server.owner();
    let scoped = owner.new_token(json!({"scopes": ["orders:read", "billing"]})).await;
    let powerless = owner.new_token(json!({"scopes": []})).await;

    demand(&scoped, "account=any&scope=billing&scope=orders%3Aread").await.expect(200);
    for lacking in ["orders:write", "orders", "Billing"] {
        let query = format!("account=any&scope=billing&scope={lacking}");
        demand(&scoped, &query).await.problem(11).saying(lacking);
        demand(&powerless, &query).await.problem(11);
        demand(&owner, &query).await.expect(200);
    }
}

#[tokio::test]
async fn an_account_demand_shuts_out_the_owners_of_other_accounts() {
    let server = Server::start().await;
    let (owner, other) = (server.owner(), server.new_account().await);
    let ours = format!("account={}&role=owner", owner.account_id.to_uppercase());

    demand(&owner, &ours).await.expect(200);
    demand(&other, &ours).await.problem(11);
    demand(&other, "account=any&role=owner").await.expect(200);
}

#[tokio::test]
async fn a_slip_in_the_demands_closes_the_route() {
    let server = Server::start().await;
    let owner = server.owner();
    let too_many: String = (0..33).map(|n| format!("&scope=s{n}")).collect();
    for (query, problem, name) in [
        ("role=viewer", 5, "account"),
        ("scope=a", 5, "account"),
        ("account=", 5, "account"),
        ("account", 5, "account"),
        ("account=mine", 5, "account"),
        ("account=any&account=any", 5, "account"),
        ("account=any&role=", 5, "role"),
        ("account=any&role=root", 5, "role"),
        ("account=any&role=viewer&role=viewer", 5, "role"),
        ("account=any&scope=", 5, "scope"),
        ("account=any&scope=a+b", 5, "scope"),
        ("account=any&scope=a,b", 5, "scope"),
        ("account=any&scope=a&scope=a", 5, "scope"),
        (&format!("account=any{too_many}"), 5, "scope"),
        ("account=any&scopes=a", 6, "scopes"),
        ("account=any&Role=owner", 6, "Role"),
        ("account=any&roles=", 6, "roles"),
    ] {
        demand(&owner, query).await.problem(problem).naming(&[name]);
    }
}
