//! One request, as a handler sees it.
//!
//! Nothing is read until the handler asks, so the handler's own lines put the checks in the API's
//! order: path, credential, account, role and scopes, then query and body.

use std::{
    future::{Ready, ready},
    rc::Rc,
    str::FromStr,
    sync::Arc,
};

use actix_web::{FromRequest, HttpMessage, HttpRequest, dev::Payload};

use super::{
    Service, Worker,
    body::{self, Body},
    credential,
    problem::Problem,
    query::Query,
    routes::{Operation, Route},
};
use crate::{
    domain::{
        id::{CorrelationId, TokenId},
        identity::Identity,
        policy::{self, Action},
        secret::Digest,
    },
    store::{Author, Store},
    verify::Gate,
};

pub struct Call {
    pub request: HttpRequest,
    payload: Payload,
    worker: Rc<Worker>,
}

/// What a handler leaves for the envelope to log.
#[derive(Clone, Default)]
pub struct Trace {
    pub correlation_id: Option<CorrelationId>,
    pub token_id: Option<TokenId>,
}

impl Call {
    pub fn service(&self) -> &Service {
        &self.worker.service
    }

    pub fn store(&self) -> &Store {
        &self.service().store
    }

    pub fn gate(&self) -> &Gate {
        &self.worker.gate
    }

    /// An id in the path. A malformed one addresses nothing.
    pub fn id<T: FromStr>(&self, name: &str) -> Result<T, Problem> {
        let text = self.request.match_info().get(name);
        text.and_then(|text| text.parse().ok()).ok_or(Problem::NotFound)
    }

    /// Checks the credential, the account in the path, and the caller's role and scopes. Only then
    /// does it read the query, whose parameters must be among the annotated ones.
    pub async fn admit(&self, action: Action) -> Result<(Author, Query), Problem> {
        let account_id = self.id("account_id")?;
        let (digest, caller) = self.authenticate(credential::bearer(&self.request)?).await?;
        policy::admit(&caller, account_id, action)?;
        Ok((Author { digest, correlation_id: self.correlation_id() }, self.query()?))
    }

    pub async fn authenticate(&self, secret: &[u8]) -> Result<(Digest, Arc<Identity>), Problem> {
        let live = self.gate().verify(secret, |_| true).await?.ok_or(Problem::InvalidToken)?;
        self.trace(|trace| trace.token_id = Some(live.1.token_id));
        Ok(live)
    }

    pub fn correlation_id(&self) -> CorrelationId {
        self.trace(|trace| *trace.correlation_id.get_or_insert_with(CorrelationId::random))
    }

    pub fn query(&self) -> Result<Query, Problem> {
        match self.request.query_string() {
            "" => Ok(Query::default()),
            query => Query::parse(query, &self.operation()?.query_parameters),
        }
    }

    /// The body as JSON, checked against the annotated schema.
    pub async fn body(&mut self) -> Result<Body, Problem> {
        let bytes = self.bytes().await?;
        self.check(&bytes)
    }

    /// The same for a body that may be left out.
    pub async fn optional_body(&mut self) -> Result<Body, Problem> {
        let bytes = self.bytes().await?;
        self.check(if bytes.trim_ascii().is_empty() { b"{}" } else { &bytes })
    }

    pub async fn bytes(&mut self) -> Result<Vec<u8>, Problem> {
        body::receive(&self.request, &mut self.payload).await
    }

    pub fn route(&self) -> Option<&Route> {
        self.service().routes.find(self.request.match_info().as_str())
    }

    fn check(&self, bytes: &[u8]) -> Result<Body, Problem> {
        let schema = self.operation()?.body.as_ref();
        let schema = schema.ok_or_else(|| Problem::Internal("no body is annotated".to_owned()))?;
        Body::check(bytes, body::charset(&self.request).as_deref(), schema)
    }

    fn operation(&self) -> Result<&Operation, Problem> {
        let operation = self.route().and_then(|route| route.operation(self.request.method()));
        operation.ok_or_else(|| Problem::Internal("the route is not annotated".to_owned()))
    }

    fn trace<T>(&self, note: impl FnOnce(&mut Trace) -> T) -> T {
        note(self.request.extensions_mut().get_or_insert_with(Trace::default))
    }
}

impl FromRequest for Call {
    type Error = Problem;
    type Future = Ready<Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        ready(worker(request).map(|worker| Self {
            request: request.clone(),
            payload: payload.take(),
            worker: worker.clone(),
        }))
    }
}

pub(super) fn worker(request: &HttpRequest) -> Result<&Rc<Worker>, Problem> {
    request.app_data().ok_or_else(|| Problem::Internal("the worker has no state".to_owned()))
}
