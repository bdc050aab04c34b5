//! `limit`, `skip`, `count` and `continue`.

use base64::prelude::{BASE64_STANDARD, Engine};
use futures_util::{StreamExt, stream};

use super::{member_with, walk};
use crate::support::*;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

#[track_caller]
fn next_of(page: &Answer) -> String {
    text(&page.expect(200)["metadata"]["continue"]).to_owned()
}

#[tokio::test]
async fn skip_is_for_the_first_page_and_count_is_for_all() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = member_with(&owner, &NAMES).await;

    let parameters = [("filter", "name gt 'a'"), ("skip", "1"), ("limit", "2"), ("count", "TRUE")];
    let pages = walk(&owner, &member.tokens(), &parameters).await;

    // The last page is full, and still has no `continue`.
    assert_eq!(
        Vec::from_iter(pages.iter().map(|page| page.each("name"))),
        [["c", "d"], ["e", "f"]]
    );
    assert!(pages.iter().all(|page| page.json()["metadata"]["count"] == 5));
}

#[tokio::test]
async fn empty_and_extreme_values_mean_what_they_say() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = member_with(&owner, &NAMES).await;
    let huge = "9".repeat(40);
    for (query, length) in [
        ("include=&filter=&orderBy=&limit=&skip=&count=&continue=&version=", 6),
        ("count=False&skip=0&limit=006&", 6),
        (&format!("limit={huge}"), 6),
        (&format!("skip={huge}"), 0),
        ("skip=6", 0),
    ] {
        let page = owner.get(format!("{}?{query}", member.tokens())).await;
        assert_eq!((page.items().len(), &page.json()["metadata"]), (length, &json!({})), "{query}");
    }
}

#[tokio::test]
async fn wrong_parameters_are_all_named_on_every_list() {
    let server = Server::start().await;
    let owner = server.owner();
    let include = |count| format!("include={}", vec!["id"; count].join(","));
    let cases: [(&str, &[&str]); _] = [
        ("limit=0", &["limit"]),
        ("limit=-1&skip=-1", &["limit", "skip"]),
        ("limit=1.5&skip=one&count=yes", &["limit", "skip", "count"]),
        ("limit=1&limit=1&count=true&count=true", &["limit", "count"]),
        ("include=id&include=id&orderBy=id&orderBy=id", &["include", "orderBy"]),
        ("continue=nonsense", &["continue"]),
        (&include(33), &["include"]),
    ];
    for path in [owner.tokens(), owner.users(), owner.events()] {
        for (query, names) in cases {
            owner.get(format!("{path}?{query}")).await.problem(5).naming(names);
        }
        owner.get(format!("{path}?{}", include(32))).await.expect(200);
        let unknown = owner.get(format!("{path}?page=2&orderby=id")).await;
        unknown.problem(6).naming(&["page", "orderby"]).saying("orderBy");
    }
}

#[tokio::test]
async fn a_continue_token_carries_the_filter_and_the_order_to_any_replica() {
    let mut server = Server::start().await;
    let member = member_with(&server.owner(), &NAMES).await;
    let query = "filter=name+gt+'a'&orderBy=name+desc&limit=2&include=id&version=1.1";
    let next = next_of(&server.owner().get(format!("{}?{query}", member.tokens())).await);
    assert!(next.bytes().all(|byte| byte.is_ascii_alphanumeric()), "{next}");
    assert!(BASE64_STANDARD.decode(&next).is_ok(), "{next}");

    server.restart().await;

    let resume = |query| server.owner().get(format!("{}?continue={next}&{query}", member.tokens()));
    for same in [
        "",
        "filter=name+gt+'a'&orderBy=name+desc",
        "filter=name++GT+'a'",
        "orderBy=name+DESC",
        "skip=2",
    ] {
        let page = resume(same).await;
        assert_eq!(page.each("name"), ["d", "c", "b"], "{same}");
        assert_eq!(page.json()["version"], "1.0");
    }
    assert_eq!(resume("count=true").await.json()["metadata"], json!({"count": 5}));
    for different in ["filter=name+gt+'b'", "orderBy=name", "orderBy=id+desc"] {
        resume(different).await.problem(5);
    }
}

#[tokio::test]
async fn a_continue_token_that_is_damaged_or_from_elsewhere_is_refused() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = member_with(&owner, &NAMES).await;
    let next = next_of(&owner.get(member.tokens()).query("limit", "1").await);

    for elsewhere in [owner.tokens(), owner.users(), owner.events()] {
        owner.get(elsewhere).query("continue", &next).await.problem(5).naming(&["continue"]);
    }
    let mut changed = next.clone();
    changed.replace_range(20..21, if &next[20..21] == "A" { "B" } else { "A" });
    for damaged in
        [&changed, &next[..next.len() - 4], &next[4..], &next.repeat(2), &"A".repeat(9000), "é"]
    {
        owner
            .get(member.tokens())
            .query("continue", damaged)
            .await
            .problem(5)
            .naming(&["continue"]);
    }
    owner.new_user("member").await.get(member.tokens()).query("continue", &next).await.problem(11);
}

#[tokio::test]
async fn the_longest_filter_and_sort_key_fit_in_a_continue_token() {
    let server = Server::start().await;
    let owner = server.owner();
    for last in ["a", "b"] {
        let fields = json!({"email": format!("{last}@example.com"), "authID": "\u{1f680}".repeat(254) + last});
        owner.post(owner.users()).json(user(fields)).await.expect(201);
    }
    let filter = format!("email gt '{}'", "''".repeat(506));

    let pages =
        walk(&owner, &owner.users(), &[("filter", &filter), ("orderBy", "authID"), ("limit", "1")])
            .await;

    assert_eq!(pages.len(), 3);
}

#[tokio::test]
async fn a_walk_meets_each_lasting_item_once_while_others_come_and_go() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = member_with(&owner, &["m"; 7]).await;
    let list = || owner.get(member.tokens()).query("orderBy", "name").query("limit", "2");
    let mut lasting = owner.get(member.tokens()).await.each("id");
    lasting.sort();

    let (mut page, mut seen) = (list().await, Vec::new());
    loop {
        seen.extend(page.each("id"));
        let Some(next) = page.json()["metadata"]["continue"].as_str().map(str::to_owned) else {
            break;
        };
        // The very item that the position names goes, and two come before it.
        owner.delete(format!("{}/{}", member.tokens(), seen.last().unwrap())).await.expect(204);
        for name in ["a", "b"] {
            owner.new_token_for(&member.user_id, json!({"name": name})).await;
        }
        page = list().query("continue", next).await;
    }
    assert_eq!(seen, lasting);
}

#[tokio::test]
async fn a_user_s_thousand_tokens_are_one_page_and_no_page_is_longer() {
    let server = Server::start().await;
    let owner = server.owner();
    stream::iter(1..1000)
        .for_each_concurrent(4, |_| async { _ = owner.create().await.expect(201) })
        .await;

    owner.create().await.problem(10).naming(&["userID"]);
    let tokens = owner.get(owner.tokens()).query("include", "id").await;
    assert_eq!((tokens.items().len(), &tokens.json()["metadata"]), (1000, &json!({})));

    // One event for the owner, and one for each token.
    for limit in ["", "5000"] {
        let pages = walk(&owner, &owner.events(), &[("include", "id"), ("limit", limit)]).await;
        assert_eq!(Vec::from_iter(pages.iter().map(|page| page.items().len())), [1000, 1]);
    }
}
