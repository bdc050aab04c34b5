//! How a body is read, and in which media type it is answered.

use crate::support::wire::Connection;
use crate::support::*;

const BODY: &str = r#"{"type": "application/astra-token", "version": "1.0", "name": "Müller"}"#;
const LIMIT: usize = 64 * 1024;

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}

#[tokio::test]
async fn a_body_is_json_whatever_its_type_and_in_any_encoding_that_it_marks() {
    let server = Server::start().await;
    let owner = server.owner();
    let marked = format!("\u{feff}{BODY}\r\n");
    for (content_type, bytes) in [
        ("application/json", BODY.into()),
        ("application/astra-token+json", BODY.into()),
        ("application/x-www-form-urlencoded", BODY.into()),
        ("no type at all", BODY.into()),
        ("application/json", BODY.replace('ü', "\\u00fc").into()),
        ("application/json", marked.clone().into()),
        ("application/json", utf16(&marked, u16::to_le_bytes)),
        ("application/json; charset=utf-8", utf16(&marked, u16::to_be_bytes)),
        ("application/json; charset=utf-16le", utf16(BODY, u16::to_le_bytes)),
        ("application/json;charset=ISO-8859-1", latin1(BODY)),
        ("text/plain; Charset=\"windows-1252\"", latin1(BODY)),
    ] {
        let answer =
            owner.post(owner.tokens()).header("Content-Type", content_type).body(bytes).await;
        assert_eq!(answer.expect(201)["name"], "Müller", "{content_type}");
    }
    owner.post(owner.tokens()).body(BODY).await.expect(201);
}

#[tokio::test]
async fn what_is_not_json_is_refused_with_its_place_or_its_cause() {
    let server = Server::start().await;
    let owner = server.owner();
    let create = |bytes: Vec<u8>| owner.post(owner.tokens()).body(bytes);
    server
        .unchanged_by(async {
            create("{\n  \"name\": oops\n}".into())
                .await
                .problem(7)
                .saying("line 2")
                .saying("column 11");
            create(BODY.into()).header("Content-Encoding", "gzip").await.problem(12);
            create(latin1(BODY)).await.problem(7).saying("UTF-8");
            create(utf16(&BODY.replace('ü', "u"), u16::to_le_bytes))
                .await
                .problem(7)
                .saying("UTF-");
            let lone_surrogate = BODY.replace('ü', "\\ud800");
            for broken in [
                "",
                " ",
                "name=x",
                &BODY[..30],
                &BODY.repeat(2),
                &lone_surrogate,
                &"[".repeat(60_000),
            ] {
                create(broken.into()).await.problem(7);
            }
            for not_an_object in ["null", "[]", "\"Müller\"", "7"] {
                create(not_an_object.into()).await.problem(8).saying("object");
            }
        })
        .await;
}

#[tokio::test]
async fn unknown_and_repeated_fields_are_refused_by_name() {
    let server = Server::start().await;
    let owner = server.owner();
    let with = |members: &str| {
        owner.post(owner.tokens()).body(BODY.replacen('{', &format!("{{{members},"), 1))
    };

    with(r#""name": "twice""#).await.problem(8).naming(&["name"]);
    with(r#""metadata": {"labels": [], "labels": []}"#)
        .await
        .problem(8)
        .naming(&["metadata.labels"]);
    with(r#""metadata": {"lables": []}"#)
        .await
        .problem(8)
        .naming(&["metadata.lables"])
        .saying("labels");
    let misspelt = token(json!({"Name": "n"}));
    let answer = owner.post(owner.tokens()).json(misspelt).await;
    let faults = answer.problem(8).naming(&["Name", "name"]).json()["invalidFields"].clone();
    let suggests =
        |fault: &Value| fault["name"] == "Name" && text(&fault["reason"]).contains("name");
    assert!(faults.as_array().unwrap().iter().any(suggests), "{faults}");
}

#[tokio::test]
async fn a_body_on_get_or_delete_is_ignored() {
    let server = Server::start().await;
    let owner = server.owner();
    for body in ["{}", "not JSON"] {
        let holder = owner.new_token(json!({})).await;
        owner.get(holder.tokens()).body(body).await.expect(200);
        owner.get(holder.token()).body(body).await.expect(200);
        owner.delete(holder.token()).body(body).await.expect(204);
    }
}

#[tokio::test]
async fn a_body_may_fill_64_kib() {
    let server = Server::start().await;
    let owner = server.owner();
    owner
        .post(owner.tokens())
        .body(BODY.to_owned() + &" ".repeat(LIMIT - BODY.len()))
        .await
        .expect(201);
}

#[tokio::test]
async fn a_longer_body_is_refused_without_waiting_for_the_rest() {
    let server = Server::start().await;
    let owner = server.owner();
    let bearer = format!("Authorization: Bearer {}", owner.secret);
    for (method, path) in [
        ("POST", owner.tokens()),
        ("PUT", owner.token()),
        ("POST", owner.rotation()),
        ("POST", owner.users()),
        ("PUT", owner.user()),
        ("POST", "/auth/introspect".into()),
        ("POST", "/auth/revoke".into()),
    ] {
        let open = |length: &str| {
            Connection::open(server.url(), &format!("{method} {path}"), &[&bearer, length])
        };
        open(&format!("Content-Length: {}", LIMIT + 1)).answer().problem(85);

        let mut endless = open("Transfer-Encoding: chunked");
        endless.send(format!("{:x}\r\n{}\r\n", LIMIT + 1, " ".repeat(LIMIT + 1)));
        endless.answer().problem(85);
    }
}

#[tokio::test]
async fn astra_s_media_type_is_answered_when_accept_names_it() {
    let server = Server::start().await;
    let owner = server.owner();
    let holder = owner.new_token(json!({})).await;
    let requests: [(&str, &dyn Fn(usize) -> Request); _] = [
        ("token", &|_| owner.post(owner.tokens()).body(BODY)),
        ("token", &|_| owner.get(owner.token())),
        ("token", &|_| owner.post(holder.rotation())),
        ("tokens", &|_| owner.get(owner.tokens())),
        ("user", &|n| {
            owner.post(owner.users()).json(user(json!({"email": format!("{n}@example.com")})))
        }),
        ("user", &|_| owner.get(owner.user())),
        ("users", &|_| owner.get(owner.users())),
        ("events", &|_| owner.get(owner.events())),
    ];
    for (kind, request) in requests {
        let (astra, plain) = (&*format!("application/astra-{kind}+json"), "application/json");
        let among_others = format!("text/html, {};q=0.9", astra.to_uppercase());
        let accepts = [
            (astra, astra),
            (&among_others, astra),
            ("*/*", plain),
            ("application/astra-app+json", plain),
        ];
        for (n, (accept, expected)) in accepts.into_iter().enumerate() {
            assert_eq!(
                request(n).header("Accept", accept).await.header("Content-Type"),
                expected,
                "{accept}"
            );
        }
    }
    server.get(owner.token()).header("Accept", "application/astra-token+json").await.problem(3);
}
