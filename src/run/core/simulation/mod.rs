//! Seeded random runs of the core, in a made-up world of programs, sudo and a person.
//! `SIMULATION_SEED=N cargo test simulation -- --nocapture` shows one of them.

mod dice;
mod person;
mod program;
mod rules;
mod world;

use std::fmt::Write;

use crate::config::{self, Config};
use crate::graph::Selection;
use crate::run::{Options, Past, Plan};
use crate::terminal::console::Stdin;
use dice::Dice;
use rules::Tally;

const CONFIGS: u64 = 400;
const RUNS_OF_EACH: u64 = 25;

#[test]
fn ten_thousand_random_runs_keep_the_rules() {
    if let Ok(seed) = std::env::var("SIMULATION_SEED") {
        let seed: u64 = seed.parse().unwrap();
        play(seed / RUNS_OF_EACH, seed..seed + 1, true);
        return;
    }
    let half = |parity: u64| {
        let configs = (0..CONFIGS).filter(|config| config % 2 == parity);
        let seeds = |config| config * RUNS_OF_EACH..(config + 1) * RUNS_OF_EACH;
        let tallies = configs.map(|config| play(config, seeds(config), false));
        tallies.fold(Tally::default(), Tally::and)
    };
    let tally = std::thread::scope(|scope| {
        let other = scope.spawn(|| half(1));
        half(0).and(other.join().unwrap())
    });
    // Or the rules would hold for want of anything happening.
    tally.assert_all_was_tried();
}

fn play(config_seed: u64, seeds: std::ops::Range<u64>, is_shown: bool) -> Tally {
    let mut dice = Dice::new(config_seed);
    let config = random_config(&mut dice, is_shown);
    let selection = Selection {
        indexes: (0..config.updates.len()).collect(),
        named: Default::default(),
    };
    let options = Options {
        stdin: dice.pick(&[
            Stdin::Terminal,
            Stdin::Terminal,
            Stdin::Terminal,
            Stdin::Terminal,
            Stdin::Nothing,
        ]),
        yes: dice.one_in(5),
        fail_fast: dice.one_in(6),
        ..Options::default()
    };
    let past = Past {
        needs_repair: dice.one_in(4),
        ..Past::default()
    };
    let plan = Plan::new(&config, &selection, &options, |_| past);
    let tallies = seeds.map(|seed| world::play(&plan, seed, is_shown));
    tallies.fold(Tally::default(), Tally::and)
}

fn random_config(dice: &mut Dice, is_shown: bool) -> Config {
    let mut text = format!(
        "[updater]\nthreads = {}\ncleanup = true\n",
        1 + dice.below(4)
    );
    for index in 0..1 + dice.below(5) {
        let is_host = dice.one_in(5);
        let action = if is_host {
            "hosts = ['far']"
        } else {
            "command = '$PU_SUDO tool'"
        };
        let _ = writeln!(text, "[update.u{index}]\n{action}");
        let earlier = dice.below(index.max(1));
        let relations =
            ["depends", "after", "conflicts"].map(|key| format!("{key} = 'u{earlier}'"));
        let input = dice.pick(&["input = false", "input = true", "kind = 'input'"]);
        let keys = [
            (2, "root = true"),
            (5, input),
            (8, "confirm = true"),
            (5, "locks = 'db'"),
            (5, "timeout = 1"),
            (8, "idle_timeout = 0.5"),
            (4, "retries = 2\nretry_delay = 0.3"),
            (6, "only_if = 'probe'"),
            (5, "versions = 'probe'"),
            (6, "on_failure = 'hook'"),
            (3, "refresh = 'refresh'"),
            (3, "repair = 'repair'"),
            (5, "cleanup = 'cleanup'"),
            (10, "optional = true"),
        ];
        let relations = relations
            .iter()
            .filter(|_| index > 0)
            .map(|key| (5, key.as_str()));
        for (odds, key) in keys.into_iter().chain(relations) {
            let local = ["root", "kind", "versions", "refresh", "repair", "cleanup"];
            if dice.one_in(odds) && !(is_host && local.iter().any(|name| key.starts_with(name))) {
                let _ = writeln!(text, "{key}");
            }
        }
    }
    if is_shown {
        println!("{text}");
    }
    config::parse(text, None).unwrap().config
}
