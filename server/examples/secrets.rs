//! Prints so many new secrets, each with its digest, for `cargo xtask bench` to store by SQL.

use std::error::Error;

use data_encoding::HEXLOWER;
use jeton_server::domain::secret::Secret;

fn main() -> Result<(), Box<dyn Error>> {
    let count: usize = std::env::args().nth(1).ok_or("say how many")?.parse()?;
    for _ in 0..count {
        let secret = Secret::generate()?;
        println!("{} {}", secret.reveal(), HEXLOWER.encode(&secret.digest().0));
    }
    Ok(())
}
