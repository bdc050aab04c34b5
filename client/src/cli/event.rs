//! `jeton event`

use std::collections::{BTreeSet, HashMap};

use clap::Subcommand;
use futures_util::{StreamExt, stream};
use jeton::Users;
use jeton::types::Event;
use uuid::Uuid;

use crate::connection::{Options, Session};
use crate::failure::Result;
use crate::listing::Listing;
use crate::output::Format;
use crate::view;

#[derive(Subcommand)]
pub enum Command {
    /// List the changes to tokens and users, newest first
    #[command(visible_alias = "ls")]
    #[command(
        after_help = "Example:\n  jeton event list --filter \"name eq 'token.deleted'\" --limit 20"
    )]
    List(Listing),
}

impl Command {
    pub async fn run(self, options: Options) -> Result {
        let Self::List(mut listing) = self;
        let Session { client, format, .. } = options.sign_in().await?;
        listing.order_by.get_or_insert_with(|| "eventTime desc".into());
        let found = listing.fetch(|query| client.events(query)).await?;
        let emails = match format {
            Format::Text => actors(&client.users(), &found.items).await,
            Format::Json => HashMap::new(),
        };
        found.show(format, "events", |events| view::events(events, &emails))
    }
}

/// The emails of those who acted. Whoever can't be read, such as a deleted user, is shown by id.
async fn actors(users: &Users, events: &[Event]) -> HashMap<Uuid, String> {
    const AT_ONCE: usize = 8;
    let ids: BTreeSet<_> =
        events.iter().map(|event| event.actor_user_id).filter(|id| !id.is_nil()).collect();
    let found = stream::iter(ids).map(|id| users.get(id)).buffer_unordered(AT_ONCE);
    found
        .filter_map(async |user| user.ok().map(|user| (user.id, user.into_inner().email)))
        .collect()
        .await
}
