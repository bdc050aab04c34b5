//! The HTTP side: handlers under their annotations, wire types, problems and Swagger UI.

mod annotations;
mod body;
mod call;
mod conditional;
mod credential;
mod docs;
mod envelope;
mod events;
mod health;
mod leash;
mod oauth;
mod problem;
mod query;
mod reply;
mod routes;
mod scrape;
mod tokens;
mod users;
mod verify;
mod wire;

use std::{rc::Rc, sync::Arc};

use actix_web::{
    App, Error,
    dev::{ServiceFactory, ServiceRequest, ServiceResponse},
    middleware, web,
};
use utoipa_actix_web::{AppExt, service_config::ServiceConfig};

pub use self::{
    annotations::annotations, body::body_decoders, docs::Contract, routes::Routes,
    scrape::metrics_app,
};
use crate::{
    metrics::Metrics,
    store::Store,
    verify::{Gate, Verifier},
};

/// What all workers share.
pub struct Service {
    pub store: Arc<Store>,
    pub verifier: Arc<Verifier>,
    pub metrics: Arc<Metrics>,
    pub routes: Routes,
    pub contract: Contract,
    /// Without a trailing slash.
    pub public_url: Option<String>,
    pub max_tokens_per_user: u64,
}

/// What one worker thread's handlers have.
struct Worker {
    service: Arc<Service>,
    gate: Gate,
}

/// Every operation of the API. This kind of `ServiceConfig` takes only annotated handlers, and the
/// same list yields [`annotations`], so a route cannot exist without its annotation.
fn operations(config: &mut ServiceConfig) {
    // Routes are tried in order, so the busiest comes first.
    config
        .service(verify::verify_token)
        .service(verify::verify_token_headers)
        .service(oauth::introspect_token)
        .service(oauth::revoke_token)
        .service(health::check_health)
        .service(health::check_health_status)
        .service(health::check_readiness)
        .service(health::check_readiness_status)
        .service(tokens::create_token)
        .service(tokens::list_tokens)
        .service(tokens::get_token)
        .service(tokens::modify_token)
        .service(tokens::delete_token)
        .service(tokens::rotate_token)
        .service(users::create_user)
        .service(users::list_users)
        .service(users::get_user)
        .service(users::modify_user)
        .service(users::delete_user)
        .service(events::list_events);
}

/// What `HttpServer` asks of an `App`, by a shorter name.
pub trait Application:
    ServiceFactory<
        ServiceRequest,
        Config = (),
        Response = ServiceResponse,
        Error = Error,
        InitError = (),
    >
{
}

impl<T> Application for T where
    T: ServiceFactory<
            ServiceRequest,
            Config = (),
            Response = ServiceResponse,
            Error = Error,
            InitError = (),
        >
{
}

/// The application for one worker thread.
pub fn app(service: Arc<Service>) -> App<impl Application> {
    let worker = Rc::new(Worker { gate: Gate::open(service.verifier.clone()), service });
    App::new()
        .into_utoipa_app()
        .configure(operations)
        .into_app()
        .configure(docs::pages)
        .default_service(web::to(routes::refuse))
        .wrap(middleware::from_fn(move |request, next| {
            envelope::wrap(worker.clone(), request, next)
        }))
}
