//! Real apt and dpkg behind real sudo, hit at a random moment.
//!
//! `SOAK_ROUNDS` sets how many rounds are played, and `SOAK_SEED` the seed of the first.

#[path = "../system/machine.rs"]
#[allow(dead_code)]
mod machine;
#[path = "../questions/news.rs"]
mod news;
#[path = "../support/mod.rs"]
mod support;

mod person;
mod plan;
mod round;

use std::io::Write;
use std::sync::Mutex;

use plan::{BLOWS, Plan};
use round::Outcome;

/// Rounds mostly wait.
const ROUNDS_PER_CORE: usize = 4;

#[test]
#[ignore = "needs root, sudo, apt, whiptail and libterm-readline-gnu-perl"]
fn apt_is_never_left_half_done() {
    let first = setting("SOAK_SEED", 1);
    let seeds = Mutex::new(first..first + setting("SOAK_ROUNDS", 16));
    let next = || seeds.lock().unwrap().next();
    let (outcomes, failed) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        for _ in 0..cores.min(8) * ROUNDS_PER_CORE {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    // The thread's name heads the message of its panic.
                    let plan = Plan::of(seed);
                    let thread = std::thread::Builder::new().name(format!("seed {seed}: {plan:?}"));
                    match thread.spawn(move || round::play(&plan)).unwrap().join() {
                        Ok(outcome) => outcomes.lock().unwrap().push(outcome),
                        Err(_) => failed.lock().unwrap().push(seed),
                    }
                }
            });
        }
    });
    print_summary(&outcomes.into_inner().unwrap());
    let failed = failed.into_inner().unwrap();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}

fn setting(name: &str, default: u64) -> u64 {
    let number = |text: String| text.parse().ok();
    let given = std::env::var(name).map_or(Some(default), number);
    given.unwrap_or_else(|| panic!("{name} must be a whole number"))
}

/// Past the test harness, which keeps what a passing test prints to itself.
fn print_summary(outcomes: &[Outcome]) {
    for blow in BLOWS {
        let rounds = || outcomes.iter().filter(|it| it.blow == blow);
        let ends = || rounds().filter_map(|it| it.end);
        writeln!(
            std::io::stderr().lock(),
            "{blow:?}: {} rounds passed, {} of them hit; {} repaired at once, {} by the next run; slowest end {:.1?}",
            rounds().count(),
            ends().count(),
            rounds().filter(|it| it.is_repaired_at_once).count(),
            rounds().filter(|it| it.is_repaired_by_next_run).count(),
            ends().max().unwrap_or_default(),
        )
        .unwrap();
    }
}
