//! The annotations as a table, so that what they declare is what is enforced: the methods of a path,
//! and the query parameters and the body of an operation.

use actix_web::{HttpResponse, dev::ResourceDef, http::Method};
use serde_json::Value;

use super::{annotations, body::Schema, call::Call, docs, problem::Problem};

/// It lasts as long as the process, so that requests and metrics can hold on to its parts.
pub struct Routes(&'static [Route]);

pub struct Route {
    pub pattern: String,
    definition: ResourceDef,
    operations: Vec<Operation>,
}

pub struct Operation {
    method: Method,
    pub query_parameters: Vec<String>,
    pub body: Option<Schema>,
}

impl Routes {
    /// Fails if a request body's annotation has a constraint that [`Schema`] can't enforce.
    pub fn from_annotations() -> serde_json::Result<Self> {
        let document = annotations();
        let mut routes = Vec::new();
        for (pattern, path) in document["paths"].as_object().into_iter().flatten() {
            let operations =
                path.as_object().into_iter().flatten().filter_map(|(key, operation)| {
                    let method = key.to_uppercase().parse().ok()?;
                    Some(Operation::read(method, operation, &document))
                });
            routes.push(Route::new(pattern, operations.collect::<Result<_, _>>()?));
        }
        for pattern in docs::PATTERNS {
            let reading = |method| Operation { method, query_parameters: Vec::new(), body: None };
            routes.push(Route::new(pattern, [Method::GET, Method::HEAD].map(reading).into()));
        }
        // A fixed path is matched by comparison and a pattern by search, so the fixed ones go first.
        routes.sort_by_key(|route| route.pattern.contains('{'));
        Ok(Self(routes.leak()))
    }

    pub fn find(&self, path: &str) -> Option<&'static Route> {
        self.0.iter().find(|route| route.definition.is_match(path))
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Schema> {
        self.0.iter().flat_map(|route| &route.operations).filter_map(|known| known.body.as_ref())
    }
}

impl Route {
    fn new(pattern: &str, operations: Vec<Operation>) -> Self {
        Self { pattern: pattern.to_owned(), definition: ResourceDef::new(pattern), operations }
    }

    pub fn operation(&self, method: &Method) -> Option<&Operation> {
        self.operations.iter().find(|operation| operation.method == method)
    }
}

impl Operation {
    fn read(method: Method, operation: &Value, document: &Value) -> serde_json::Result<Self> {
        let parameters = operation["parameters"].as_array().into_iter().flatten();
        let in_query = parameters.filter(|parameter| parameter["in"] == "query");
        let body = operation["requestBody"]["content"]["application/json"].get("schema");
        Ok(Self {
            method,
            query_parameters: in_query
                .filter_map(|p| p["name"].as_str().map(str::to_owned))
                .collect(),
            body: body.map(|schema| Schema::compile(schema, document)).transpose()?,
        })
    }
}

/// Answers whatever no handler took.
pub(super) async fn refuse(call: Call) -> Result<HttpResponse, Problem> {
    let route = call.route().ok_or(Problem::UnknownPath)?;
    let methods: Vec<&str> = route.operations.iter().map(|known| known.method.as_str()).collect();
    Err(Problem::MethodNotAllowed { allow: methods.join(", ") })
}
