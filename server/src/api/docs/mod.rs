//! The hand-written contract, and Swagger UI to browse it. All of it is embedded in the binary.

use std::{borrow::Cow, sync::Arc};

use actix_web::{
    HttpResponse, Route, guard,
    http::header,
    web::{Bytes, ServiceConfig},
};

use super::{call::Call, problem::Problem};

const ROOT: &str = "/";
const DOCS: &str = "/docs";
const ASSET: &str = "/docs/{file:.*}";
const YAML: &str = "/openapi.yaml";
const JSON: &str = "/openapi.json";
/// The routes that aren't operations of the API.
pub const PATTERNS: [&str; 5] = [ROOT, DOCS, ASSET, YAML, JSON];

/// The page holds a token, so it may talk to this server alone, and nobody may frame it. Swagger UI
/// sets styles inline, and has its icons as data URLs.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; \
    style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub struct Contract {
    yaml: &'static str,
    json: Bytes,
}

impl Contract {
    pub fn new(yaml: &'static str) -> Result<Self, serde_norway::Error> {
        let document: serde_json::Value = serde_norway::from_str(yaml)?;
        Ok(Self { yaml, json: document.to_string().into() })
    }
}

pub fn pages(config: &mut ServiceConfig) {
    let reading = || Route::new().guard(guard::Any(guard::Get()).or(guard::Head()));
    config
        .route(ROOT, reading().to(to_docs))
        .route(DOCS, reading().to(to_docs))
        .route(ASSET, reading().to(asset))
        .route(YAML, reading().to(yaml))
        .route(JSON, reading().to(json));
}

async fn to_docs(call: Call) -> HttpResponse {
    let root = call.service().public_url.as_deref().unwrap_or_default();
    HttpResponse::Found().insert_header((header::LOCATION, format!("{root}/docs/"))).finish()
}

async fn asset(call: Call) -> Result<HttpResponse, Problem> {
    match call.request.match_info().query("file") {
        "" | "index.html" => {
            Ok(page("text/html; charset=utf-8", include_str!("index.html").into()))
        }
        "swagger-initializer.js" => {
            Ok(page("text/javascript", include_str!("swagger-initializer.js").into()))
        }
        name => stock_asset(name),
    }
}

/// A file of Swagger UI's own.
fn stock_asset(name: &str) -> Result<HttpResponse, Problem> {
    let file = utoipa_swagger_ui::serve(name, Arc::default());
    let file = file.map_err(|error| Problem::Internal(error.to_string()))?;
    let file = file.ok_or(Problem::UnknownPath)?;
    let bytes = match file.bytes {
        Cow::Borrowed(embedded) => Bytes::from_static(embedded),
        Cow::Owned(made) => made.into(),
    };
    Ok(page(&file.content_type, bytes))
}

async fn yaml(call: Call) -> HttpResponse {
    page("application/yaml", call.service().contract.yaml.into())
}

async fn json(call: Call) -> HttpResponse {
    page("application/json", call.service().contract.json.clone())
}

fn page(media_type: &str, body: Bytes) -> HttpResponse {
    HttpResponse::Ok()
        .content_type(media_type)
        .insert_header((header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY))
        .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .insert_header((header::X_FRAME_OPTIONS, "DENY"))
        .insert_header((header::REFERRER_POLICY, "no-referrer"))
        .body(body)
}
