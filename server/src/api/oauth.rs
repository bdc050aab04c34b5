//! Introspection (RFC 7662) and revocation (RFC 7009), for programs that speak OAuth.

use actix_web::{HttpResponse, http::header, post};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::Call,
    credential,
    problem::{BeyondOAuth, Problem},
    wire::Role,
};
use crate::domain::{identity::Identity, policy, secret::Digest, time::Timestamp};

#[utoipa::path(
    security(("bearer" = []), ("basic" = [])),
    request_body(content = SecretForm, content_type = "application/x-www-form-urlencoded"),
    responses(
        (status = 200, body = Introspection),
        (status = 400, body = OAuthError),
        (status = 401, body = OAuthError),
        BeyondOAuth,
    ),
)]
#[post("/auth/introspect")]
pub async fn introspect_token(mut call: Call) -> Result<HttpResponse, Problem> {
    // RFC 6749 wants the challenge in the scheme that the client tried.
    let password = credential::basic_password(&call.request);
    let challenge = if password.is_some() { r#"Basic realm="jeton""# } else { "Bearer" };
    let caller = async {
        call.authenticate(
            password.as_deref().map_or_else(|| credential::bearer(&call.request), Ok)?,
        )
        .await
    };
    let caller = match caller.await {
        Ok((_, caller)) => caller,
        Err(Problem::MissingToken | Problem::InvalidToken) => return Ok(invalid_client(challenge)),
        Err(other) => return Err(other),
    };
    let Some(secret) = form_token(&mut call).await? else { return Ok(invalid_request()) };
    let visible = |subject: &Identity| policy::may_introspect(&caller, subject);
    let live = call.gate().verify(secret.trim().as_bytes(), visible).await?;
    let answer = live.as_ref().map(|(_, subject)| Introspection::from(&**subject));
    Ok(HttpResponse::Ok().json(answer.unwrap_or_default()))
}

#[utoipa::path(
    security(),
    request_body(content = SecretForm, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200), (status = 400, body = OAuthError), BeyondOAuth),
)]
#[post("/auth/revoke")]
pub async fn revoke_token(mut call: Call) -> Result<HttpResponse, Problem> {
    let Some(mut secret) = form_token(&mut call).await? else { return Ok(invalid_request()) };
    // A miss is answered 200 too, so quotes or a UTF-16 file would leave a leak open unnoticed.
    secret.retain(|character| character.is_ascii_alphanumeric() || character == '_');
    // Anyone may call this, so only a secret that can revoke gets a place in the queue of writes.
    if let Some(digest) = Digest::of_presented(secret.as_bytes())
        && let Some(holder) = call.gate().find(digest).await?
        && policy::may_revoke(&holder, Timestamp::now())
    {
        call.store().revoke(digest, call.correlation_id()).await?;
    }
    Ok(HttpResponse::Ok().finish())
}

/// The form's one `token`. Callers trim it, since `curl --data-urlencode token@file` sends the
/// file's last newline too.
async fn form_token(call: &mut Call) -> Result<Option<String>, Problem> {
    let form = match call.bytes().await {
        Err(Problem::NotJson(_) | Problem::InvalidHeader(_)) => return Ok(None),
        form => form?,
    };
    let mut tokens = form_urlencoded::parse(&form).filter(|(name, _)| name == "token");
    Ok(match (tokens.next(), tokens.next()) {
        (Some((_, token)), None) if !token.is_empty() => Some(token.replace('\u{feff}', " ")),
        _ => None,
    })
}

fn invalid_request() -> HttpResponse {
    HttpResponse::BadRequest().json(OAuthError {
        error: "invalid_request",
        error_description: "send the secret once, as the form field token",
    })
}

fn invalid_client(challenge: &'static str) -> HttpResponse {
    HttpResponse::Unauthorized().insert_header((header::WWW_AUTHENTICATE, challenge)).json(
        OAuthError {
            error: "invalid_client",
            error_description: "show a live token as a bearer, or as the password of HTTP Basic",
        },
    )
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "only its annotation is used")]
struct SecretForm {
    #[schema(min_length = 1)]
    token: String,
}

#[derive(Serialize, ToSchema)]
struct OAuthError {
    error: &'static str,
    error_description: &'static str,
}

/// The default is the answer for any token that isn't live.
#[derive(Default, Serialize, ToSchema)]
struct Introspection<'a> {
    active: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    sub: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    username: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    jti: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    iat: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    exp: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    token_type: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    account_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    role: Option<Role>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    scope: Option<&'a str>,
}

impl<'a> From<&'a Identity> for Introspection<'a> {
    fn from(identity: &'a Identity) -> Self {
        Self {
            active: true,
            sub: Some(identity.user_id.0),
            username: Some(&identity.auth_id),
            jti: Some(identity.token_id.0),
            iat: Some(identity.created_at.seconds()),
            exp: identity.ends_at().map(|time| time.seconds()),
            token_type: Some("Bearer"),
            account_id: Some(identity.account_id.0),
            role: Some(identity.role().into()),
            scope: identity.bounds.scopes.as_ref().map(|scopes| scopes.as_str()),
        }
    }
}
