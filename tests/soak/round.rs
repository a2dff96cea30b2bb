//! One upgrade, one blow, and all that must hold afterwards.

use std::time::{Duration, Instant};

use serde_json::Value;

use crate::machine::{Machine, PASSWORD, PROMPT};
use crate::person::{Hit, Person};
use crate::plan::{Blow, Plan};
use crate::support::{PATIENCE, entry};

const PACKAGES: [&str; 3] = ["asking", "edited", "plain"];

pub struct Outcome {
    pub blow: Blow,
    /// From the blow until the last process had gone. `None` if the run ended before it.
    pub end: Option<Duration>,
    pub is_repaired_at_once: bool,
    pub is_repaired_by_next_run: bool,
}

/// Panics at the first thing that does not hold.
pub fn play(plan: &Plan) -> Outcome {
    let setup = [
        &format!("frontend={}", plan.frontend),
        include_str!("../questions/fixtures/debian.sh"),
        include_str!("packages.sh"),
    ];
    let config = "[update.apt]\npreset = 'apt'";
    let machine = Machine::new(config, plan.sudoers, &setup.join("\n"));
    let mut terminal = machine.terminal("");
    let hit = Person::attend(&machine, plan, &mut terminal);
    let code = terminal.wait_for_exit().code();
    let story = || {
        let log = machine.run("$PU logs apt").stdout;
        format!(
            "{hit:?}, exit {code:?}\n{}\nThe log:\n{log}",
            terminal.text()
        )
    };
    wait_for_no_process(&machine, story);
    let end = hit.map(|hit| hit.at.elapsed());

    let system = System::of(&machine);
    // The person's own Ctrl-C at a question stops dpkg, and nothing is then done behind their back.
    let is_own_doing = plan.blow == Blow::CtrlC && hit.is_some_and(|hit| hit.is_at_question);
    assert!(system.is_sound() || is_own_doing, "{system:?}\n{}", story());
    assert!(is_fitting(code, plan.blow, hit, &system), "{}", story());
    if let Err(lie) = check_record(&machine, code, &system) {
        panic!("the record {lie}\n{system:?}\n{}", story());
    }
    let is_repaired_at_once = machine.sandbox.exists("repaired");
    let is_repaired_by_next_run = !system.is_sound();
    if system.upgraded == PACKAGES && !is_repaired_at_once && !is_repaired_by_next_run {
        let story = story();
        assert!(story.contains("[default=N]"), "dpkg never asked:\n{story}");
    }

    let mut next = machine.terminal("--yes");
    next.answer(PROMPT, PASSWORD);
    let next_code = next.wait_for_exit().code();
    let system = System::of(&machine);
    assert!(
        next_code == Some(0) && system.is_sound() && system.upgraded == PACKAGES,
        "the next run: exit {next_code:?}, {system:?}\n{}\nBefore it: {}",
        next.history(),
        story()
    );
    Outcome {
        blow: plan.blow,
        end,
        is_repaired_at_once,
        is_repaired_by_next_run,
    }
}

fn wait_for_no_process(machine: &Machine, story: impl Fn() -> String) {
    let deadline = Instant::now() + PATIENCE;
    loop {
        let left = machine.processes();
        if left.is_empty() {
            return;
        }
        assert!(Instant::now() < deadline, "left: {left:?}\n{}", story());
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[derive(Debug)]
struct System {
    /// What `dpkg --audit` says, and any journal that dpkg has not folded in.
    audit: String,
    edited_file: String,
    upgraded: Vec<String>,
}

impl System {
    fn of(machine: &Machine) -> Self {
        let script = "dpkg --audit 2>&1; ls /var/lib/dpkg/updates; echo ==; cat /var/demo/edited.conf; echo ==
            dpkg-query --show";
        let output = machine.as_root(script).output().unwrap().stdout;
        let output = String::from_utf8_lossy(&output);
        let [audit, edited_file, versions] = output.split("==\n").collect::<Vec<_>>()[..] else {
            panic!("dpkg could not be asked: {output}");
        };
        let upgraded = versions.lines().filter_map(|it| it.strip_suffix("\t2"));
        Self {
            audit: audit.to_owned(),
            edited_file: edited_file.to_owned(),
            upgraded: upgraded.map(str::to_owned).collect(),
        }
    }

    fn is_sound(&self) -> bool {
        self.audit.is_empty() && self.edited_file == "mine\n"
    }
}

fn is_fitting(code: Option<i32>, blow: Blow, hit: Option<Hit>, system: &System) -> bool {
    // The blow may have come as the run ended, or have been ignored by the program that asked.
    if code == Some(0) {
        return system.is_sound() && system.upgraded == PACKAGES;
    }
    hit.is_some_and(|hit| match blow {
        // At the password it only blocks the root updates.
        Blow::CtrlC if code == Some(1) => hit.is_at_question && system.upgraded.is_empty(),
        Blow::CtrlC => code == Some(130),
        Blow::Sigterm => code == Some(143),
        Blow::ClosedTerminal => code == Some(129),
        Blow::Kill9 => code.is_none(),
    })
}

fn check_record(machine: &Machine, code: Option<i32>, system: &System) -> Result<(), String> {
    let shown = machine.run("$PU history last --json").stdout;
    let is_untouched = system.is_sound() && system.upgraded.is_empty();
    let Ok(run) = serde_json::from_str::<Value>(&shown) else {
        // Only a runner that was killed before it began may have left none.
        let is_excused = code.is_none() && is_untouched;
        return is_excused.then_some(()).ok_or("is missing".to_owned());
    };
    let require = |holds: bool, lie: &str| holds.then_some(()).ok_or(format!("{lie}: {run:#}"));
    require(code.is_none() || run["finished"] == true, "is unfinished")?;
    require(
        code.is_none() || run["ok"] == (code == Some(0)),
        "and the exit code differ",
    )?;
    let apt = entry(&run, "apt");
    let is_success = apt["state"] == "success";
    let is_done = system.is_sound() && system.upgraded == PACKAGES;
    require(!is_success || is_done, "claims a success")?;
    if run["finished"] == false && !is_success {
        // A killed runner cannot know what went on without it.
        return require(apt["state"] == "cancelled", "claims to know the end");
    }
    require(apt["attempts"] != 0 || is_untouched, "denies the try")?;
    let is_repaired = machine.sandbox.exists("repaired");
    require(apt["repaired"] == true || !is_repaired, "hides the repair")?;
    let changes = apt["changes"].as_array().into_iter().flatten();
    let changed: Vec<_> = changes.filter_map(|it| it["name"].as_str()).collect();
    let is_unknown = code != Some(0) && !apt["changes_error"].is_null();
    require(
        changed == system.upgraded || is_unknown,
        "has other changes",
    )
}
