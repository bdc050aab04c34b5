//! Prints the OpenAPI document that the server's annotations amount to, for `cargo xtask drift`.

fn main() {
    println!("{:#}", jeton_server::annotations());
}
