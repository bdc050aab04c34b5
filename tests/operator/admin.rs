//! `jeton admin create-account`, `list-accounts` and `issue-token`.

use crate::support::*;

#[tokio::test]
async fn a_new_account_works_at_once_on_the_running_server() {
    let server = Server::start().await;

    let args = ["create-account", "--name", "Müller & Söhne", "--owner-email", "m@example.com"];
    let exit = server.admin(&args).await;

    assert_eq!(exit.stderr, "");
    let made = exit.json();
    let owner = server.caller(text(&made["token"])).await;
    assert_eq!(
        made,
        json!({"accountID": owner.account_id, "userID": owner.user_id, "token": owner.secret})
    );
    assert_ne!(owner.account_id, server.owner().account_id);
    assert_eq!(owner.verify().await.header("X-Auth-Role"), "owner");

    owner.new_user("admin").await;
    let partner = owner
        .post(owner.users())
        .json(user(json!({"email": "p@example.com", "role": "owner"})))
        .await;
    let accounts = server.admin(&["list-accounts"]).await.json();
    let first = json!({
        "accountID": server.owner().account_id,
        "name": accounts[0]["name"],
        "owners": [{"userID": server.owner().user_id, "email": "owner@localhost"}],
    });
    let second = json!({
        "accountID": owner.account_id,
        "name": "Müller & Söhne",
        "owners": [
            {"userID": owner.user_id, "email": "m@example.com"},
            {"userID": partner.expect(201)["id"], "email": "p@example.com"},
        ],
    });
    assert_eq!(accounts, json!([first, second]));
}

#[tokio::test]
async fn an_account_made_before_the_first_run_takes_the_place_of_the_default() {
    let setup = Server::setup().await;
    let exit = setup.admin(&["create-account", "--name", "Ours", "--owner-email", "o@b"]).await;
    assert!(exit.stderr.starts_with("note: this is the first account in "), "{exit:?}");

    let server = setup.start().await;

    let made = exit.json();
    assert_eq!(made["accountID"], server.caller(text(&made["token"])).await.account_id);
    assert_eq!(server.database().count("accounts").await, 1);
    assert!(!server.folder().join("jeton-owner.env").exists());
}

#[tokio::test]
async fn issue_token_ends_a_lockout_even_at_the_limit_of_tokens() {
    let server = Server::setup().await.args(&["--max-tokens-per-user", "1"]).start().await;
    let lost = server.owner();

    let args = ["issue-token", "--user", &lost.user_id.to_uppercase(), "--name", "way back"];
    let issued = server.admin(&args).await.json();

    let owner = server.caller(text(&issued["token"])).await;
    assert_eq!(
        issued,
        json!({"accountID": lost.account_id, "userID": lost.user_id, "token": owner.secret})
    );
    let stored = owner.read_token(&owner).await;
    assert_eq!((text(&stored["name"]), text(&stored["metadata"]["createdBy"])), ("way back", NIL));
    assert_eq!(owner.verify().await.header("X-Auth-Role"), "owner");
}

#[tokio::test]
async fn bad_input_is_named_and_changes_nothing() {
    let server = Server::start().await;
    let user_id = server.owner().user_id;
    server
        .unchanged_by(async {
            for (args, cause) in [
                (["create-account", "--name", "Ours", "--owner-email", "nobody"], "email"),
                (["create-account", "--name", " ", "--owner-email", "a@b"], "name"),
                (["issue-token", "--user", NO_SUCH_ID, "--name", "n"], "no user"),
                (["issue-token", "--user", "ada", "--name", "n"], "--user"),
                (["issue-token", "--user", &user_id, "--name", "<b>"], "name"),
            ] {
                let exit = server.admin(&args).await;
                assert!(matches!(exit.code, Some(1 | 2)) && exit.stdout.is_empty(), "{exit:?}");
                assert!(exit.stderr.contains(cause), "{exit:?}");
            }
        })
        .await;
}
