//! Random list requests, compared with a model that filters and sorts in memory.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::{collection, option};
use tokio::runtime::Runtime;

use super::{member_with, sorted, walk};
use crate::support::*;

const TEXTS: &[&str] = &["a", "A", "ab", "a b", "a_", "a%", "b's", "é", "Z", "備", "\u{1f680}"];
const LABEL_NAME: &str = "metadata.labels[*].name";
const LABEL_VALUE: &str = "metadata.labels[*].value";
const FIELDS: &[&str] = &[
    "id",
    "name",
    "userID",
    "type",
    "version",
    "state",
    "hint",
    "expirationTimestamp",
    "lastUsedTimestamp",
    "createdByTokenID",
    "metadata.creationTimestamp",
    "metadata.modificationTimestamp",
    "metadata.createdBy",
    "metadata.modifiedBy",
];

#[derive(Clone, Debug)]
struct Condition {
    field: &'static str,
    operator: &'static str,
    value: String,
}

#[derive(Debug)]
struct Query {
    conditions: Vec<Condition>,
    order: Option<(&'static str, &'static str)>,
    include: Vec<&'static str>,
    skip: usize,
    limit: usize,
}

#[test]
fn lists_agree_with_the_model() {
    let runtime = Runtime::new().unwrap();
    let (server, path, tokens) = runtime.block_on(populate());
    let (owner, with_several_pages) = (server.owner(), Cell::new(0));

    property::check(&runtime, 250, queries(&tokens), async |query| {
        let (count, expected) = query.answer(&tokens);
        let parameters = query.parameters();
        let parameters: Vec<_> =
            parameters.iter().map(|(name, value)| (*name, value.as_str())).collect();

        let pages = walk(&owner, &path, &parameters).await;

        let items: Vec<_> = pages.iter().map(Answer::items).collect();
        assert_eq!(items.concat(), expected);
        assert_eq!(items.len(), expected.len().div_ceil(query.limit).max(1));
        assert!(pages.iter().all(|page| page.json()["metadata"]["count"] == count));
        with_several_pages.set(with_several_pages.get() + usize::from(pages.len() > 1));
    });
    assert!(with_several_pages.get() > 40, "the queries match too little to show anything");
}

impl Query {
    /// The count, and the items of all pages.
    fn answer(&self, tokens: &[Value]) -> (usize, Vec<Value>) {
        let (order, direction) = self.order.unwrap_or(("metadata.creationTimestamp", "asc"));
        let matching = tokens.iter().filter(|token| matches(token, &self.conditions));
        let mut items = sorted(matching.cloned().collect(), order);
        if direction == "desc" {
            items.reverse();
        }
        let shape = |item: &Value| match self.include[..] {
            [] => item.clone(),
            _ => self.include.iter().map(|name| field(item, name).clone()).collect(),
        };
        (items.len(), items.iter().skip(self.skip).map(shape).collect())
    }

    fn parameters(&self) -> [(&'static str, String); 7] {
        let spell =
            |c: &Condition| format!("{} {} '{}'", c.field, c.operator, c.value.replace('\'', "''"));
        [
            ("filter", self.conditions.iter().map(spell).collect::<Vec<_>>().join(" and ")),
            (
                "orderBy",
                self.order
                    .map(|(name, direction)| format!("{name} {direction}"))
                    .unwrap_or_default(),
            ),
            ("include", self.include.join(",")),
            ("skip", self.skip.to_string()),
            ("limit", self.limit.to_string()),
            ("count", "true".to_owned()),
            ("version", "1.1".to_owned()),
        ]
    }
}

fn matches(token: &Value, conditions: &[Condition]) -> bool {
    let mut labels = token["metadata"]["labels"].as_array().unwrap().iter();
    let (holds, rest) = match conditions {
        [] => return true,
        [name, value, rest @ ..] if (name.field, value.field) == (LABEL_NAME, LABEL_VALUE) => {
            (labels.any(|label| name.holds(&label["name"]) && value.holds(&label["value"])), rest)
        }
        [one, rest @ ..] => match one.field.strip_prefix("metadata.labels[*].") {
            Some(part) => (labels.any(|label| one.holds(&label[part])), rest),
            None => (one.holds(field(token, one.field)), rest),
        },
    };
    holds && matches(token, rest)
}

impl Condition {
    fn holds(&self, actual: &Value) -> bool {
        let wanted = self.value.as_str();
        actual.as_str().is_some_and(|actual| match self.operator {
            "eq" => actual == wanted,
            "lt" => actual < wanted,
            "gt" => actual > wanted,
            "lte" => actual <= wanted,
            "gte" => actual >= wanted,
            _ => actual.contains(wanted),
        })
    }
}

fn queries(tokens: &[Value]) -> impl Strategy<Value = Query> + use<> {
    let stored = |&name: &&'static str| {
        tokens.iter().filter_map(move |token| Some((name, field(token, name).as_str()?.to_owned())))
    };
    let on_stored_value = (
        select(Vec::from_iter(FIELDS.iter().flat_map(stored))),
        select(&["eq", "lt", "gt", "lte", "gte"][..]),
    )
        .prop_map(|((field, value), operator)| Condition { field, operator, value });
    let on_text = (
        select(&["name", "state", LABEL_NAME, LABEL_NAME, LABEL_VALUE, LABEL_VALUE][..]),
        select(&["eq", "lt", "gt", "lte", "gte", "in"][..]),
        select(TEXTS),
    )
        .prop_map(|(field, operator, value)| Condition {
            field,
            operator,
            value: value.to_owned(),
        });
    (
        collection::vec(prop_oneof![on_stored_value, on_text], 0..4),
        option::weighted(0.9, (select(FIELDS), select(&["asc", "desc"][..]))),
        collection::vec(select(FIELDS), 0..4),
        prop_oneof![Just(0), 0..8_usize],
        3..12_usize,
    )
        .prop_map(|(conditions, order, include, skip, limit)| Query {
            conditions,
            order,
            include,
            skip,
            limit,
        })
}

/// Tokens with many ties and gaps in every field, and each as a retrieve gives it.
async fn populate() -> (Server, String, Vec<Value>) {
    let mut server = Server::start().await;
    let owner = server.owner();
    let makers = [owner.clone(), owner.new_user("admin").await];
    let member = member_with(&owner, &[]).await;
    let pick = |n: usize| TEXTS[n % TEXTS.len()];
    let mut holders = Vec::new();
    for n in 0..24 {
        let labels: Vec<_> = (0..n % 4).map(|k| (pick(n + k), pick(n * 3 + k * 5))).collect();
        let expiry = (n % 3 > 0).then(|| format!("2099-0{}-01T00:00:00Z", n % 4 + 1));
        let fields =
            merged(labelled(&labels), json!({"name": pick(n * 7), "expirationTimestamp": expiry}));
        holders.push(makers[n % 2].new_token_for(&member.user_id, fields).await);
    }
    for (n, holder) in holders.iter().enumerate().rev().step_by(3) {
        makers[n % 2].modify_token(holder, json!({"name": pick(n)})).await.expect(204);
    }
    for holder in holders.iter().step_by(2) {
        holder.verify().await.expect(200);
    }
    for holder in holders.iter().step_by(10) {
        owner.expire(holder).await;
    }
    // Stopping writes the times of use, which then stay as they are.
    server.restart().await;

    let mut tokens = Vec::new();
    for holder in &holders {
        tokens.push(server.owner().read_token(holder).await);
    }
    (server, member.tokens(), tokens)
}
