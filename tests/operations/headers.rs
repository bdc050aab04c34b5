//! What a browser is told: a strict policy for Swagger UI, and nothing that opens the API to other sites.

use crate::support::*;

#[tokio::test]
async fn swagger_ui_may_neither_be_framed_nor_talk_to_others() {
    let server = Server::start().await;

    for path in ["/docs/", "/docs/index.html", "/docs/swagger-initializer.js", "/openapi.json"] {
        let page = server.get(path).await;

        assert_eq!(page.header("X-Content-Type-Options"), "nosniff");
        assert_eq!(page.header("X-Frame-Options"), "DENY");
        assert_eq!(page.header("Referrer-Policy"), "no-referrer");
        let policy: Vec<_> = page.header("Content-Security-Policy").split("; ").collect();
        for rule in [
            "default-src 'none'",
            "script-src 'self'",
            "connect-src 'self'",
            "frame-ancestors 'none'",
        ] {
            assert!(policy.contains(&rule), "no {rule} in {policy:?}");
        }
    }
}

#[tokio::test]
async fn cors_is_off() {
    let server = Server::start().await;
    let owner = server.owner();
    let preflight =
        server.request("OPTIONS", owner.tokens()).header("Access-Control-Request-Method", "POST");

    for (request, status) in [
        (preflight, 405),
        (owner.get(owner.tokens()), 200),
        (owner.verify(), 200),
        (server.get("/openapi.json"), 200),
    ] {
        let answer = request.header("Origin", "https://example.com").await;

        answer.expect(status);
        assert!(answer.headers.keys().all(|name| !name.as_str().starts_with("access-control-")));
    }
}
