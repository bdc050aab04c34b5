//! `cargo xtask bench`: Jeton against a bare actix-web handler and OpenBao, in turns, in one run.
//!
//! The machine's speed drifts, so only ratios between neighbouring turns mean much. A missed target
//! is reported; only an unexpected status fails the run.

mod daemon;
mod jeton;
mod openbao;
mod report;
mod wrk;

use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use self::daemon::Daemon;
use self::jeton::{Jeton, Token};
use self::openbao::OpenBao;
use self::report::{Report, Target};
use self::wrk::{Figure, Load};
use crate::postgres::Cluster;
use crate::tools;

const FEW: usize = 10_000;
const IN_USE: usize = 100_000;
const STORED: usize = 1_000_000;
const DELETES_PER_SECOND: u32 = 100;
/// Long enough to take in one flush of last-used times, which a short turn mostly misses.
const SUSTAINED_SECONDS: u32 = 35;

#[derive(clap::Args)]
pub struct Options {
    /// How many turns each contestant has
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=20))]
    rounds: u32,
    /// How long a turn lasts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=10))]
    seconds: u32,
}

/// The servers on one kind of database.
struct Side {
    name: &'static str,
    few: Jeton,
    many: Jeton,
    /// The least that verification must reach of OpenBao's rate, and of the bare handler's.
    targets: (f64, f64),
}

pub fn run(options: &Options) -> Result<()> {
    tools::find("wrk", "wrk")?;
    let build = ["build", "--release", "--workspace", "--exclude", "xtask"];
    tools::run(tools::cargo(build).args([
        "--bin",
        "jeton",
        "--example",
        "bare",
        "--example",
        "secrets",
    ]))?;
    let release = tools::target_dir().join("release");

    eprintln!("Filling the databases");
    let cluster = Cluster::start()?;
    let openbao = OpenBao::start(FEW)?;
    let mut sides = [
        Side::fill("SQLite", &release, (15.0, 0.6), || Ok(None))?,
        Side::fill("PostgreSQL", &release, (12.0, 0.5), || cluster.create_database().map(Some))?,
    ];
    let bare = Daemon::start(&mut Command::new(release.join("examples/bare")), "Listening on ")?;

    let mut report = Report::default();
    for round in 1..=options.rounds {
        eprintln!("Verifying, round {round}");
        let seconds = options.seconds;
        let secrets = sides[0].few.secrets();
        report.add("bare handler", Load::get(bare.url(), "/auth/verify", secrets).run(seconds)?);
        report.add("OpenBao lookup-self", openbao.lookups().run(seconds)?);
        for side in &mut sides {
            side.verify(seconds, &mut report)?;
        }
    }
    // The large servers were idle so far, so that their last-used writes fell in nobody else's turn.
    for side in &mut sides {
        eprintln!("A million tokens, cold starts and paging on {}", side.name);
        side.compare_sizes(options, &mut report)?;
        for _ in 0..options.rounds {
            side.start_cold(&mut report)?;
        }
        side.page(options.rounds, &mut report)?;
    }
    // These come last, since they grow the databases.
    for round in 1..=options.rounds {
        eprintln!("Creating, round {round}");
        report.add("OpenBao create", openbao.creates().run(options.seconds)?);
        for side in &sides {
            report.add(side.row("create"), side.few.creates()?.run(options.seconds)?);
        }
    }

    report.print_figures();
    report::print_targets(&sides.iter().flat_map(|side| side.judge(&report)).collect::<Vec<_>>());
    Ok(())
}

impl Side {
    fn fill(
        name: &'static str,
        release: &Path,
        targets: (f64, f64),
        database: impl Fn() -> Result<Option<String>>,
    ) -> Result<Self> {
        let program = release.join("jeton");
        let few = Jeton::start(&program, database()?, FEW)?;
        few.warm_up()?;
        let mut many = Jeton::start(&program, database()?, FEW)?;
        many.grow(STORED, IN_USE, &release.join("examples/secrets"))?;
        Ok(Self { name, few, many, targets })
    }

    fn row(&self, what: &str) -> String {
        format!("{}: {what}", self.name)
    }

    fn verify(&mut self, seconds: u32, report: &mut Report) -> Result<()> {
        let doomed = self.few.issue((DELETES_PER_SECOND * (seconds + 1)) as usize)?;
        report.add(self.row("verify"), self.few.verifications().run(seconds)?);
        report
            .add(self.row("verify beside deletes"), self.verify_beside_deletes(&doomed, seconds)?);

        // To this server, the other one's secrets are well formed and unknown.
        let flood = Load::get(self.few.url(), "/auth/verify", self.many.secrets()).expecting(401);
        let memory = self.few.memory("VmRSS")?;
        report.add(self.row("flood of unknown secrets"), flood.run(seconds)?);
        report.note(self.row("growth in a flood, MiB"), self.few.memory("VmRSS")? - memory);
        let misses = self.few.cache_misses()?;
        self.few.verifications().run(1)?;
        report.note(self.row("misses after a flood"), self.few.cache_misses()? - misses);
        Ok(())
    }

    fn verify_beside_deletes(&self, doomed: &[Token], seconds: u32) -> Result<Figure> {
        let is_over = AtomicBool::new(false);
        thread::scope(|scope| {
            let deleter = scope.spawn(|| -> Result<u32> {
                let mut delete = self.few.deleter()?;
                let (started, mut in_time) = (Instant::now(), 0);
                for (token, count) in doomed.iter().zip(0..) {
                    if !is_over.load(Ordering::Relaxed) {
                        let due = Duration::from_secs(1) * count / DELETES_PER_SECOND;
                        thread::sleep(due.saturating_sub(started.elapsed()));
                        in_time += 1;
                    }
                    delete(token)?;
                }
                Ok(in_time)
            });
            let figure = self.few.verifications().run(seconds);
            is_over.store(true, Ordering::Relaxed);
            let deleted = deleter.join().expect("the deleter doesn't panic")?;
            ensure!(deleted >= DELETES_PER_SECOND * seconds, "only {deleted} deletes kept pace");
            figure
        })
    }

    fn compare_sizes(&self, options: &Options, report: &mut Report) -> Result<()> {
        report.add(self.row("sustained"), self.few.verifications().run(SUSTAINED_SECONDS)?);
        self.many.warm_up()?;
        let among_a_million = self.many.verifications().run(SUSTAINED_SECONDS)?;
        report.add(self.row("sustained among a million"), among_a_million);
        for _ in 0..options.rounds {
            for (row, server) in
                [("verify again", &self.few), ("verify among a million", &self.many)]
            {
                report.add(self.row(row), server.verifications().run(options.seconds)?);
            }
        }
        report.note(self.row("peak memory among a million, MiB"), self.many.memory("VmHWM")?);
        Ok(())
    }

    fn start_cold(&mut self, report: &mut Report) -> Result<()> {
        let ready_in = self.many.restart(&[])?;
        report.note(self.row("start to ready, s"), ready_in.as_secs_f64());
        report.note(self.row("idle memory, MiB"), self.many.memory("VmRSS")?);
        // Only look-ups count, in case the run gets through every token and comes round again.
        let figure = self.many.verifications().run(1)?;
        let rate = figure.rate.min(self.many.cache_misses()?);
        report.add(self.row("cold cache"), Figure { rate, ..figure });
        Ok(())
    }

    fn page(&mut self, rounds: u32, report: &mut Report) -> Result<()> {
        self.many.restart(&["--max-tokens-per-user", &FEW.to_string()])?;
        let tokens = self.many.fill_one_user(FEW)?;
        for (order, by) in [("metadata.creationTimestamp", "time"), ("name", "name")] {
            let first = format!("{tokens}?limit=100&orderBy={order}");
            let last = self.many.last_page(&first)?;
            for _ in 0..rounds {
                for (which, path) in [("first", &first), ("last", &last)] {
                    let row = self.row(&format!("{which} page by {by}"));
                    report.add(row, self.many.as_owner(path).alone().run(1)?);
                }
            }
        }
        Ok(())
    }

    fn judge(&self, report: &Report) -> Vec<Target> {
        let own = |what| report.median(&self.row(what));
        let note = |what| report.worst(&self.row(what));
        let least = |what, value, bound| Target::at_least(self.row(what), value, bound);
        let most = |what, value, bound| Target::at_most(self.row(what), value, bound);
        let (bare, openbao) = (report.median("bare handler"), report.median("OpenBao lookup-self"));
        let rate = |what| own(what).rate;
        let deep = |last, first| own(last).p50_ms / own(first).p50_ms;
        vec![
            least("verify / OpenBao", rate("verify") / openbao.rate, self.targets.0),
            least("verify / bare handler", rate("verify") / bare.rate, self.targets.1),
            most("p99 / OpenBao's", own("verify").p99_ms / openbao.p99_ms, 0.1),
            least("beside deletes / quiet", rate("verify beside deletes") / rate("verify"), 0.8),
            least("a million / 10,000", rate("verify among a million") / rate("verify again"), 0.7),
            least(
                "the same, sustained",
                rate("sustained among a million") / rate("sustained"),
                0.7,
            ),
            most("peak memory, MiB", note("peak memory among a million, MiB"), 120.0),
            least("cold cache / OpenBao", rate("cold cache") / openbao.rate, 3.0),
            least("flood / OpenBao", rate("flood of unknown secrets") / openbao.rate, 3.0),
            most("growth in a flood, MiB", note("growth in a flood, MiB"), 5.0),
            most("misses after a flood", note("misses after a flood"), 0.0),
            least("create / OpenBao", rate("create") / report.median("OpenBao create").rate, 1.0),
            most("last / first page by time", deep("last page by time", "first page by time"), 1.5),
            most("last / first page by name", deep("last page by name", "first page by name"), 1.5),
            most("start to ready, s", note("start to ready, s"), 1.0),
            most("idle memory, MiB", note("idle memory, MiB"), 30.0),
        ]
    }
}
