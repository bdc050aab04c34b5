//! Requests at the same moment, sent to two replicas so that only the database can order them.

use futures_util::future::join_all;

use crate::support::wire::Connection;
use crate::support::*;

/// Enough that an unguarded race would be lost at least once.
const ROUNDS: usize = 12;

/// The statuses of these requests, sent together, in ascending order.
async fn together(requests: impl IntoIterator<Item = Request>) -> Vec<u16> {
    let answers = join_all(requests.into_iter().map(Request::into_future)).await;
    let mut statuses: Vec<_> = answers.iter().map(|answer| answer.status).collect();
    statuses.sort_unstable();
    statuses
}

#[tokio::test]
async fn two_owners_who_remove_each_other_or_themselves_leave_one() {
    let server = Server::start().await;
    let replica = server.replica().await;
    let removals: [fn(&Caller, &Caller) -> Request; _] = [
        |by, of| by.put(of.user()).json(user(json!({"role": "admin"}))),
        |by, of| by.put(of.user()).json(user(json!({"isEnabled": "false"}))),
        |by, of| by.delete(of.user()),
    ];
    let mut survivor = server.owner();
    for (round, remove) in removals.iter().cycle().take(2 * ROUNDS).enumerate() {
        let (a, b) = (survivor.at(&server), survivor.new_user("owner").await.at(&replica));
        let mutual = round % 2 == 0;

        let statuses = together(if mutual {
            [remove(&a, &b), remove(&b, &a)]
        } else {
            [remove(&a, &a), remove(&b, &b)]
        })
        .await;

        // The loser of a mutual removal is no longer an owner, or no longer let in.
        let refusals: &[u16] = if mutual { &[401, 403] } else { &[409] };
        assert!(statuses[0] == 204 && refusals.contains(&statuses[1]), "{statuses:?}");
        let a_is_owner =
            a.verify().query("account", "any").query("role", "owner").await.status == 200;
        survivor = if a_is_owner { a } else { b };
        let owners = survivor
            .get(survivor.users())
            .query("filter", "role eq 'owner', isEnabled eq 'true'")
            .await;
        assert_eq!(owners.each("id"), [&*survivor.user_id]);
    }
}

#[tokio::test]
async fn concurrent_creates_stop_exactly_at_the_limit() {
    let server = Server::setup().await.args(&["--max-tokens-per-user", "5"]).start().await;
    let replica = server.replica().await;
    for _ in 0..3 {
        let member = server.owner().new_user("member").await;
        let callers = [member.clone(), replica.owner()];
        let creates =
            (0..16).map(|n| callers[n % 2].post(member.tokens()).json(token(json!({"name": "n"}))));

        assert_eq!(together(creates).await, [&[201; 4][..], &[409; 12]].concat());
        assert_eq!(member.get(member.tokens()).await.items().len(), 5);
    }
}

#[tokio::test]
async fn of_two_writes_with_the_same_if_match_one_wins() {
    let server = Server::start().await;
    let replica = server.replica().await;
    let owners = [server.owner(), replica.owner()];
    let member = owners[0].new_user("member").await;
    for revision in 1..=ROUNDS {
        let put = |n: usize, path: String, body| {
            owners[n].put(path).header("If-Match", format!("\"{revision}\"")).json(body)
        };
        let tokens = [0, 1]
            .map(|n| put(n, member.token(), token(json!({"name": format!("{revision}.{n}")}))));
        let users = [0, 1]
            .map(|n| put(n, member.user(), user(json!({"lastName": format!("{revision}.{n}")}))));

        assert_eq!(together(tokens).await, [204, 412]);
        assert_eq!(together(users).await, [204, 412]);
    }
}

#[tokio::test]
async fn of_two_users_with_the_same_email_one_is_created() {
    let server = Server::start().await;
    let replica = server.replica().await;
    for round in 0..ROUNDS {
        let create = |owner: Caller, name| {
            owner
                .post(owner.users())
                .json(user(json!({"email": format!("{name}{round}@example.com")})))
        };
        assert_eq!(
            together([create(server.owner(), "ada"), create(replica.owner(), "ADA")]).await,
            [201, 409]
        );
    }
}

#[tokio::test]
async fn a_create_that_races_the_deletion_of_its_user_leaves_no_token() {
    let server = Server::start().await;
    let replica = server.replica().await;
    let owner = server.owner();
    for _ in 0..ROUNDS {
        let member = owner.new_user("member").await;
        let create = |by: Caller| by.post(member.tokens()).json(token(json!({"name": "n"})));

        let requests =
            [create(replica.owner()), owner.delete(member.user()), create(member.at(&replica))];
        let answers = join_all(requests.map(Request::into_future)).await;

        answers[1].expect(204);
        for (answer, refusal) in [(&answers[0], 2), (&answers[2], 4)] {
            if answer.status == 201 {
                owner.holding(&answer.json()).verify().await.problem(4);
            } else {
                answer.problem(refusal);
            }
        }
    }
    assert_eq!(server.database().count("tokens").await, 1);
}

#[tokio::test]
async fn a_slow_write_does_not_outlive_the_rights_that_it_began_with() {
    let server = Server::start().await;
    let owner = server.owner();
    // What the owner does meanwhile, given the admin who writes and the member whom they write to.
    type Meanwhile = fn(&Caller, &Caller, &Caller) -> Request;
    let cases: [(Meanwhile, u8); _] = [
        (|owner, admin, _| owner.delete(admin.token()), 4),
        (|owner, admin, _| owner.post(admin.rotation()), 4),
        (
            |owner, admin, _| {
                owner.post(admin.rotation()).json(json!({"gracePeriodSeconds": 3600}))
            },
            11,
        ),
        (
            |owner, admin, _| {
                owner.put(admin.token()).json(token_v11(json!({"scopes": ["jeton:read"]})))
            },
            11,
        ),
        (|owner, admin, _| owner.put(admin.user()).json(user(json!({"isEnabled": "false"}))), 4),
        (|owner, admin, _| owner.put(admin.user()).json(user(json!({"role": "member"}))), 11),
        (|owner, _, member| owner.put(member.user()).json(user(json!({"role": "owner"}))), 11),
    ];
    for (meanwhile, problem) in cases {
        let (admin, member) = (owner.new_user("admin").await, owner.new_user("member").await);
        let writes = [
            ("POST", member.tokens(), token(json!({"name": "late"}))),
            ("PUT", member.token(), token(json!({"name": "late"}))),
            ("POST", member.rotation(), json!({})),
            ("PUT", member.user(), user(json!({"lastName": "late"}))),
        ];
        let stalled = writes.map(|(method, path, body)| {
            let bearer = format!("Authorization: Bearer {}", admin.secret);
            let length = format!("Content-Length: {}", body.to_string().len());
            (Connection::open(server.url(), &format!("{method} {path}"), &[&bearer, &length]), body)
        });
        // By the time that this later request is answered, those have had their credential checked.
        admin.verify().await.expect(200);

        assert!(meanwhile(&owner, &admin, &member).await.status < 300);

        server
            .unchanged_by(async {
                for (mut connection, body) in stalled {
                    connection.send(body.to_string());
                    connection.answer().problem(problem);
                }
            })
            .await;
    }
}
