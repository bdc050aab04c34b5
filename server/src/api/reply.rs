//! Successful answers: their media type, `ETag` and `Location`.

use actix_web::{
    HttpResponse, HttpResponseBuilder,
    http::{
        header::{self, Accept, Header, HeaderValue, Quality},
        uri::Authority,
    },
};
use serde::Serialize;
use uuid::Uuid;

use super::call::Call;
use crate::domain::metadata::Metadata;

/// A wire type that Astra has a media type for.
pub trait Media: Serialize {
    /// The value of its `type` field. With `+json` it is also a `Content-Type`.
    const TYPE: &str;
}

impl Call {
    pub fn reply_created(&self, id: Uuid, metadata: &Metadata, body: &impl Media) -> HttpResponse {
        let location = format!(
            "{}{}/{id}",
            self.base_url(),
            self.request.match_info().as_str().to_lowercase()
        );
        let mut response = HttpResponse::Created();
        self.finish(
            response.insert_header((header::LOCATION, location)).insert_header(etag(metadata)),
            body,
        )
    }

    pub fn reply_resource(&self, metadata: &Metadata, body: &impl Media) -> HttpResponse {
        self.finish(HttpResponse::Ok().insert_header(etag(metadata)), body)
    }

    pub fn reply_list(&self, body: &impl Media) -> HttpResponse {
        self.finish(&mut HttpResponse::Ok(), body)
    }

    fn finish<M: Media>(&self, response: &mut HttpResponseBuilder, body: &M) -> HttpResponse {
        let astra = format!("{}+json", M::TYPE);
        let accepted = Accept::parse(&self.request).map(|accept| accept.0).unwrap_or_default();
        if accepted.iter().any(|one| one.quality > Quality::ZERO && one.item.essence_str() == astra)
        {
            response.content_type(astra);
        }
        response.json(body)
    }

    /// Forwarding headers are ignored, since anyone can send them. Behind a proxy, set `--public-url`.
    fn base_url(&self) -> String {
        if let Some(url) = &self.service().public_url {
            return url.clone();
        }
        let config = self.request.app_config();
        let scheme = if config.secure() { "https" } else { "http" };
        let host = self.request.headers().get(header::HOST);
        let host = host.and_then(|host| Authority::try_from(host.as_bytes()).ok());
        match self.request.uri().authority().or(host.as_ref()) {
            Some(host) => format!("{scheme}://{host}"),
            None => format!("{scheme}://{}", config.local_addr()),
        }
    }
}

fn etag(metadata: &Metadata) -> (header::HeaderName, String) {
    (header::ETAG, format!("\"{}\"", metadata.revision))
}

pub fn id_header(id: Uuid) -> HeaderValue {
    text_header(id.hyphenated().encode_lower(&mut Uuid::encode_buffer()))
}

/// For text that is known to be plain ASCII. Should it not be, `-` grants nothing.
pub fn text_header(text: &str) -> HeaderValue {
    HeaderValue::from_str(text).unwrap_or(HeaderValue::from_static("-"))
}
