//! A loopback relay that holds against the contract the answers that other clients get.
//!
//! It runs on threads of its own, so a test may block on a program that talks through it.

use std::io::{self, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::thread;

use super::contract;
use super::wire::{self, Message};

/// Fails the test, when dropped, if any answer broke the contract.
pub struct Relay {
    url: String,
    breaches: Option<Arc<Breaches>>,
}

type Breaches = Mutex<Vec<String>>;

impl Relay {
    pub fn to(upstream: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let breaches = Arc::default();
        let (upstream, record) = (upstream.to_owned(), Arc::downgrade(&breaches));
        thread::spawn(move || {
            for client in listener.incoming().flatten().take_while(|_| record.strong_count() > 0) {
                let (upstream, record) = (upstream.clone(), record.clone());
                // It ends with an error when either side hangs up, which the other side then sees.
                thread::spawn(move || pass_on(client, &upstream, &record));
            }
        });
        Self { url, breaches: Some(breaches) }
    }

    pub fn url(&self) -> &str {
        &self.url
    }
}

fn pass_on(client: TcpStream, upstream: &str, record: &Weak<Breaches>) -> io::Result<()> {
    let mut client = BufReader::new(client);
    loop {
        let request = Message::read_request(&mut client)?;
        let mut server = wire::connect(upstream)?;
        server.get_mut().write_all(&request.to_bytes())?;
        let message = Message::read_answer(&mut server, request.first_line())?;
        let bytes = message.to_bytes();
        let answer = message.into_answer(request.first_line());
        if let (Err(breach), Some(breaches)) = (contract::check(&answer), record.upgrade()) {
            breaches.lock().unwrap().push(format!("{breach}: {answer:?}"));
        }
        client.get_mut().write_all(&bytes)?;
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        let breaches =
            self.breaches.take().map(|all| all.lock().unwrap().join("\n")).unwrap_or_default();
        // One last connection wakes the listener, which finds the record gone and ends.
        let _ = wire::connect(&self.url);
        assert!(
            breaches.is_empty() || thread::panicking(),
            "an answer breaks the contract: {breaches}"
        );
    }
}
