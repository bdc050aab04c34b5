//! An actix-web handler that does nothing, as the ceiling that `cargo xtask bench` compares with.

use actix_web::{App, HttpServer, web};

#[actix_web::main]
async fn main() -> std::io::Result<()> {
    let app = || App::new().default_service(web::to(|| async { "ok" }));
    let server = HttpServer::new(app).bind("127.0.0.1:0")?;
    for address in server.addrs() {
        println!("Listening on http://{address}");
    }
    server.run().await
}
