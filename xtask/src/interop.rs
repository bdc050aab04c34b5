//! Checks the contract with other people's tools: a linter, a browser and two client generators.
//!
//! The scripts are in tests/interop/. Each runs from a copy under target/, beside the packages and
//! the generated code that it imports.

use std::fs;
use std::path::{self, Path};
use std::process::Command;

use anyhow::Result;

use crate::pinned::{node, node_project, python};
use crate::server::Server;
use crate::tools::{self, run};

/// `cargo xtask lint`
pub fn lint() -> Result<()> {
    let rules = tools::root().join("tests/interop/redocly.yaml");
    run(node("redocly")?.args(["lint", "--config"]).arg(rules).arg(tools::contract()))
}

/// `cargo xtask browser`
pub fn browser(screenshot: Option<&Path>) -> Result<()> {
    let chromium = tools::find("chromium", "chromium")?;
    let screenshot = screenshot.map(path::absolute).transpose()?;
    copy_script("prefix-proxy.ts", &node_project()?)?;
    let mut script = typescript("swagger-ui.ts")?;
    Server::start(None)?.drive(script.arg(chromium).args(screenshot))
}

/// `cargo xtask clients`
pub fn clients() -> Result<()> {
    let server = Server::start(None)?;
    let contract = format!("{}/openapi.yaml", server.url());
    python_client(&server, &contract)?;
    typescript_client(&server, &contract)
}

fn python_client(server: &Server, contract: &str) -> Result<()> {
    let folder = tools::target_dir().join("tools/python-client");
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    copy_script("python_client.py", &folder)?;

    // A warning means that the generator left out an operation or a schema.
    run(python("openapi-python-client")?
        .args(["generate", "--url", contract, "--fail-on-warning"])
        .args(["--meta=none", "--output-path=jeton_client"])
        .current_dir(&folder))?;
    run(python("mypy")?
        .args(["--config-file=", "--strict", "--follow-imports=silent", "python_client.py"])
        .current_dir(&folder))?;
    server.drive(python("python")?.arg("python_client.py").current_dir(&folder))
}

fn typescript_client(server: &Server, contract: &str) -> Result<()> {
    run(node("openapi-typescript")?.args([contract, "--output", "jeton.d.ts"]))?;
    server.drive(&mut typescript("typescript-client.ts")?)
}

/// Type-checks `script`, and returns the command that runs it.
fn typescript(script: &str) -> Result<Command> {
    let project = node_project()?;
    copy_script(script, &project)?;
    run(node("tsc")?
        .args(["--noEmit", "--strict", "--noUncheckedIndexedAccess", "--skipLibCheck"])
        .args(["--allowImportingTsExtensions", "--module", "nodenext", script]))?;
    let mut command = python("node")?;
    command.arg(script).current_dir(project);
    Ok(command)
}

fn copy_script(name: &str, folder: &Path) -> Result<()> {
    fs::copy(tools::root().join("tests/interop").join(name), folder.join(name))?;
    Ok(())
}
