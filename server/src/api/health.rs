//! Probes, which need no token.

use actix_web::{HttpResponse, get, head};
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    call::Call,
    problem::{Problem, Unavailable},
};
use crate::domain::secret::Digest;

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
}

const OK: Health = Health { status: "ok" };

#[utoipa::path(security(), responses((status = 200, body = Health)))]
#[get("/healthz")]
pub async fn check_health() -> HttpResponse {
    HttpResponse::Ok().json(OK)
}

#[utoipa::path(security(), responses((status = 200)))]
#[head("/healthz")]
pub async fn check_health_status() -> HttpResponse {
    HttpResponse::Ok().json(OK)
}

#[utoipa::path(security(), responses((status = 200, body = Health), Unavailable))]
#[get("/readyz")]
pub async fn check_readiness(call: Call) -> Result<HttpResponse, Problem> {
    readiness(call).await
}

#[utoipa::path(security(), responses((status = 200), (status = 503)))]
#[head("/readyz")]
pub async fn check_readiness_status(call: Call) -> Result<HttpResponse, Problem> {
    readiness(call).await
}

async fn readiness(call: Call) -> Result<HttpResponse, Problem> {
    // Looking up a digest that no secret has makes every read that a verification can need.
    let found = call.gate().find(Digest([0; 32])).await;
    found.map_err(|error| Problem::Unavailable(error.to_string()))?;
    Ok(HttpResponse::Ok().json(OK))
}
