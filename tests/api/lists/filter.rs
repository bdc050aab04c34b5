//! `filter` and `orderBy`, by example.

use super::member_with;
use crate::support::*;

async fn names(owner: &Caller, of: &Caller, filter: &str) -> Vec<String> {
    owner.get(of.tokens()).query("filter", filter).await.each("name")
}

#[tokio::test]
async fn text_compares_by_code_point_in_any_locale() {
    let server = Server::start().await;
    let owner = server.owner();
    let in_order = ["10", "9", "B", "Z", "_x", "a", "a b", "ab", "é", "\u{fb01}", "\u{1f680}"];
    let reversed: Vec<_> = in_order.into_iter().rev().collect();
    let member = member_with(&owner, &reversed).await;

    for (order, expected) in
        [("name", &in_order[..]), ("name ASC", &in_order), (" name  Desc ", &reversed)]
    {
        assert_eq!(owner.get(member.tokens()).query("orderBy", order).await.each("name"), expected);
    }
    assert_eq!(names(&owner, &member, "name gte 'Z', name lt 'ab'").await, ["a b", "a", "_x", "Z"]);
    assert_eq!(names(&owner, &member, "name gt '9', name lte 'Z'").await, ["Z", "B"]);
}

#[tokio::test]
async fn a_value_is_only_ever_text() {
    let server = Server::start().await;
    let owner = server.owner();
    let all = ["Bob's", "100%", "a_b", "axb", "a, b and c", "café", "Cafe", "a*?[b]", "$1"];
    let member = member_with(&owner, &all).await;
    let cases: [(&str, &[&str]); _] = [
        ("name eq 'Bob''s'", &["Bob's"]),
        ("name eq 'bob''s'", &[]),
        ("name in ''''", &["Bob's"]),
        ("name in '%'", &["100%"]),
        ("name in 'a_b'", &["a_b"]),
        ("name in '*?['", &["a*?[b]"]),
        ("name in '\\'", &[]),
        ("name in '$1'", &["$1"]),
        ("name in 'caf'", &["café"]),
        ("name in ''", &all),
        ("name eq ''", &[]),
        ("name eq 'cafe\u{301}'", &["café"]),
        ("name eq 'a, b and c'", &["a, b and c"]),
        ("name eq 'x'' OR ''1''=''1'", &[]),
        ("  name  IN  'a'  ,name In 'x' AND name in 'b' ", &["axb"]),
        ("", &all),
    ];
    for (filter, expected) in cases {
        assert_eq!(names(&owner, &member, filter).await, expected, "{filter}");
    }
    let by_id = format!("userID eq '{}'", member.user_id.to_uppercase());
    assert_eq!(names(&owner, &member, &by_id).await, all);
}

#[tokio::test]
async fn timestamps_compare_as_instants_and_a_missing_one_matches_nothing() {
    let server = Server::start().await;
    let owner = server.owner();
    let member = member_with(&owner, &["never"]).await;
    for (name, expiry) in
        [("before", "2099-02-28T23:59:59.999999Z"), ("midnight", "2099-03-01T00:00:00Z")]
    {
        owner
            .new_token_for(&member.user_id, json!({"name": name, "expirationTimestamp": expiry}))
            .await;
    }
    for (condition, expected) in [
        ("eq '2099-03-01'", "midnight"),
        ("lt '2099-03-01'", "before"),
        ("gte '2099-03-01'", "midnight"),
        ("eq '2099-03-01T05:30:00+05:30'", "midnight"),
        ("lt '2099-02-28T19:00:00-05:00'", "before"),
        ("gt '2099-02-28T23:59:59.999999Z'", "midnight"),
    ] {
        assert_eq!(
            names(&owner, &member, &format!("expirationTimestamp {condition}")).await,
            [expected]
        );
    }
    let latest_first =
        owner.get(member.tokens()).query("orderBy", "expirationTimestamp desc").await;
    assert_eq!(latest_first.each("name"), ["never", "midnight", "before"]);
}

#[tokio::test]
async fn a_value_right_after_a_name_is_about_the_same_label() {
    let server = Server::start().await;
    let owner = server.owner();
    for (name, labels) in
        [("same", [("env", "prod"), ("x", "y")]), ("apart", [("env", "dev"), ("was", "prod")])]
    {
        owner.new_token(merged(json!({"name": name}), labelled(&labels))).await;
    }
    let (env, prod) = ("metadata.labels[*].name eq 'env'", "metadata.labels[*].value eq 'prod'");

    assert_eq!(names(&owner, &owner, env).await, ["same", "apart"]);
    assert_eq!(names(&owner, &owner, &format!("{env},{prod}")).await, ["same"]);
    assert_eq!(names(&owner, &owner, &format!("{prod},{env}")).await, ["same", "apart"]);
    assert_eq!(
        names(&owner, &owner, &format!("{env},name in 'a',{prod}")).await,
        ["same", "apart"]
    );
    assert_eq!(
        owner.get(owner.tokens()).query("filter", env).query("filter", prod).await.each("name"),
        ["same"]
    );
}

#[tokio::test]
async fn a_wrong_filter_or_order_is_refused() {
    let server = Server::start().await;
    let owner = server.owner();
    let filters = [
        "name",
        "name eq",
        "name eq x",
        "name eq \"x\"",
        "name eq 'x",
        "name = 'x'",
        "name ne 'x'",
        "name eq 'x' name eq 'y'",
        "name eq 'x' or name eq 'y'",
        "name eq 'x' and",
        "name eq 'nul\0'",
        "scopes eq 'a'",
        "metadata eq 'a'",
        "metadata.labels eq 'a'",
        "metadata.creationTimestamp gt 'yesterday'",
        "metadata.creationTimestamp gt '2026-03-01T00:00:00'",
        "metadata.creationTimestamp in '2026-03-01'",
    ];
    for filter in filters {
        owner.get(owner.tokens()).query("filter", filter).await.problem(5).naming(&["filter"]);
    }
    for order in [
        "name up",
        "name,id",
        "name desc desc",
        "scopes",
        "metadata",
        "metadata.labels[*].name",
        "1",
    ] {
        owner.get(owner.tokens()).query("orderBy", order).await.problem(5).naming(&["orderBy"]);
    }
    owner
        .get(format!("{}?filter=name+eq+'M%FCller'", owner.tokens()))
        .await
        .problem(5)
        .saying("UTF-8");
}

#[tokio::test]
async fn the_limits_count_all_filters_together() {
    let server = Server::start().await;
    let owner = server.owner();
    let list = |filters: &[String]| {
        filters.iter().fold(owner.get(owner.tokens()), |list, f| list.query("filter", f))
    };
    let conditions = |count| vec!["name gt ''"; count].join(",");
    let bytes = |count: usize| format!("name eq '{}'", "x".repeat(count - "name eq ''".len()));

    list(&[conditions(8)]).await.expect(200);
    list(&[conditions(9)]).await.problem(5).saying("8");
    list(&[conditions(4), conditions(5)]).await.problem(5).saying("8");
    list(&[bytes(1024)]).await.expect(200);
    list(&[bytes(1025)]).await.problem(5).naming(&["filter"]);
    list(&[bytes(512), bytes(513)]).await.problem(5).naming(&["filter"]);
}
