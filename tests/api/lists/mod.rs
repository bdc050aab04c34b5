//! The list parameters, which tokens, users and events share.

mod filter;
mod model;
mod paging;

use crate::support::*;

/// Asserts that `include`, `filter` and `orderBy` agree with the plain list on each of these fields.
pub async fn assert_knows(caller: &Caller, path: &str, fields: &str) {
    let all = caller.get(path).await.items();
    assert!(all.len() > 2, "too few items to tell");
    for name in fields.split_whitespace() {
        let rows: Vec<_> = all.iter().map(|item| json!([field(item, name)])).collect();
        assert_eq!(caller.get(path).query("include", name).await.items(), rows, "{name}");

        for value in all.iter().filter_map(|item| field(item, name).as_str()) {
            let equal: Vec<_> =
                all.iter().filter(|item| field(item, name) == value).cloned().collect();
            assert_eq!(
                caller.get(path).query("filter", format!("{name} eq '{value}'")).await.items(),
                equal
            );
        }

        let pages = walk(caller, path, &[("orderBy", name), ("limit", "2")]).await;
        let walked: Vec<_> = pages.iter().flat_map(Answer::items).collect();
        assert_eq!(walked, sorted(all.clone(), name), "{name}");
    }
}

/// In ascending order: missing values last, and ties by id. Timestamps sort as their text does.
fn sorted(mut items: Vec<Value>, name: &str) -> Vec<Value> {
    items.sort_by_key(|item| {
        let value = field(item, name).as_str().map(str::to_owned);
        (value.is_none(), value, text(&item["id"]).to_owned())
    });
    items
}

/// Every page of a list, with the same parameters beside each `continue`.
async fn walk(caller: &Caller, path: &str, parameters: &[(&str, &str)]) -> Vec<Answer> {
    let (mut pages, mut next) = (Vec::new(), String::new());
    while pages.len() < 100 {
        let request = parameters
            .iter()
            .fold(caller.get(path), |request, (name, value)| request.query(name, value));
        let page = request.query("continue", &next).await;
        let more = page.expect(200)["metadata"]["continue"].as_str().map(str::to_owned);
        pages.push(page);
        let Some(more) = more else { return pages };
        next = more;
    }
    panic!("the list has no end");
}

/// A new member whose only tokens have these names.
async fn member_with(owner: &Caller, names: &[&str]) -> Caller {
    let member = owner.new_user("member").await;
    owner.delete(member.token()).await.expect(204);
    for name in names {
        owner.new_token_for(&member.user_id, json!({"name": name})).await;
    }
    member
}
