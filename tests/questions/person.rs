//! Sits at the terminal while a row runs, and says what came of it.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, Instant};

use crate::machine::{Machine, PASSWORD, PROMPT};
use crate::news::News;
use crate::support::{Terminal, is_alive};
use crate::table::{Case, Question, Row, Way, source};

/// Follows every row, in the same script: what a stray Enter would approve.
const LAST_QUESTION: &str = "Remove everything? [Y/n]";
/// In the line that opens an update's first turn.
const HEADING: &[u8] = b" asks";
/// A miss is within the targets, so it must cost less than a failing test does.
const MISSED_AFTER: Duration = Duration::from_secs(20);
/// Several times what the slowest guess takes.
const WATCHED_FOR: Duration = Duration::from_millis(2500);
const BETWEEN_KEYS: Duration = Duration::from_millis(40);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Typing {
    KeyByKey,
    Burst,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Missed,
    FalseAlarm,
    WrongAnswer,
    StrayEnter,
    /// The row did not get to its end.
    Stuck,
}

pub struct Failure {
    pub fault: Fault,
    pub evidence: String,
}

pub fn machine_for(row: &Row) -> Machine {
    let locales: Vec<_> = row.translations().map(|it| it.locale()).collect();
    let setup = [
        &source("fixtures/debian.sh"),
        &source("fixtures/setup.sh"),
        &format!("speak {}", locales.join(" ")),
        &row.setup,
    ];
    Machine::new(
        "",
        "Defaults use_pty",
        &setup.map(String::as_str).join("\n"),
    )
}

pub fn meet(machine: &Machine, case: Case, typing: Typing) -> Result<(), Failure> {
    let servers = machine.processes();
    let mut person = Person::sit_down(machine, case, typing);
    let outcome = person.see_through(case).map_err(|fault| Failure {
        fault,
        evidence: person.evidence(),
    });
    // The next try shares this machine, and its locks.
    machine.kill_all(|process| !servers.contains(process));
    outcome
}

struct Person<'a> {
    machine: &'a Machine,
    terminal: Terminal,
    typing: Typing,
    /// What `hold` waits on.
    gate: File,
    news: News,
}

impl<'a> Person<'a> {
    fn sit_down(machine: &'a Machine, case: Case, typing: Typing) -> Self {
        let sandbox = &machine.sandbox;
        let _ = fs::remove_dir_all(sandbox.path("try"));
        let script = format!(
            "export LANG={}.UTF-8\n{}\n{}\nprintf '\\n%s ' '{LAST_QUESTION}'\nread -r last\necho \"$last\" >~/last\n",
            case.language.locale(),
            source("fixtures/run.sh"),
            case.row.run,
        );
        sandbox.write("try/script", script);
        let update = match case.way {
            Way::User => "command = 'bash script'",
            Way::Root | Way::Sudo => "root = true\ncommand = '$PU_SUDO bash script'",
        };
        sandbox.write("try/updates.toml", format!("[update.row]\n{update}"));
        let gate = sandbox.path("try/gate");
        let made = std::process::Command::new("mkfifo").arg(&gate).status();
        assert!(made.unwrap().success());
        for path in [&gate, &sandbox.path("try")] {
            fs::set_permissions(path, Permissions::from_mode(0o777)).unwrap();
        }
        let start = "cd try; HOME=$PWD exec $PU -c updates.toml";
        let command = match case.way {
            Way::Root => machine.as_root(start),
            Way::User | Way::Sudo => machine.as_user(start),
        };
        let terminal = Terminal::start(command, 24, 100);
        Self {
            machine,
            news: News::from_now(&terminal),
            terminal,
            typing,
            gate: File::options().read(true).write(true).open(gate).unwrap(),
        }
    }

    fn see_through(&mut self, case: Case) -> Result<(), Fault> {
        if case.way == Way::Sudo {
            self.terminal.answer(PROMPT, PASSWORD);
        }
        match case.row.asks.get(&case.language) {
            None => self.watch_look_alike()?,
            Some(questions) => self.answer_all(questions)?,
        }
        let is_asked = self.wait_for_question(LAST_QUESTION);
        if self.file("last").is_some() {
            return Err(Fault::StrayEnter);
        }
        if self.file("got") != case.row.got {
            return Err(Fault::WrongAnswer);
        }
        if !is_asked {
            return Err(Fault::Stuck);
        }
        self.terminal.send("no\r");
        let runner = self.terminal.pid();
        self.wait(|_, _| !is_alive(runner));
        match self.file("last").as_deref() {
            Some("no") if !is_alive(runner) => Ok(()),
            Some("no") | None => Err(Fault::Stuck),
            Some(_) => Err(Fault::StrayEnter),
        }
    }

    fn watch_look_alike(&mut self) -> Result<(), Fault> {
        let sandbox = &self.machine.sandbox;
        if !self.wait(|_, _| sandbox.exists("try/holding")) {
            return Err(Fault::Stuck);
        }
        self.terminal.watch(WATCHED_FOR);
        if has_heading(self.terminal.received()) {
            return Err(Fault::FalseAlarm);
        }
        self.gate.write_all(b"\n").unwrap();
        // That the last question is seen by the same sign shows that the sign was worth looking for.
        let is_seen = self.wait(|terminal, _| has_heading(terminal.received()));
        is_seen.then_some(()).ok_or(Fault::Stuck)
    }

    fn answer_all(&mut self, questions: &[Question]) -> Result<(), Fault> {
        for (index, (shown, keys)) in questions.iter().enumerate() {
            if !self.wait_for_question(shown) {
                let is_past =
                    self.file("last").is_some() || self.terminal.text().contains(LAST_QUESTION);
                return Err(match (is_past, is_alive(self.terminal.pid())) {
                    (false, true) => Fault::Missed,
                    (true, _) if index > 0 => Fault::StrayEnter,
                    _ => Fault::Stuck,
                });
            }
            let next = questions.get(index + 1);
            self.type_with_stray_enter(keys, next.map_or(LAST_QUESTION, |next| &next.0));
        }
        Ok(())
    }

    fn type_with_stray_enter(&mut self, keys: &str, next_question: &str) {
        let is_application = self.terminal.screen().application_cursor();
        let arrow = if is_application { "\x1bO" } else { "\x1b[" };
        let keys = keys.chars().map(|key| match key {
            '↑' => format!("{arrow}A"),
            '↓' => format!("{arrow}B"),
            '←' => format!("{arrow}D"),
            _ => key.to_string(),
        });
        let writes = match self.typing {
            Typing::KeyByKey => keys.collect(),
            Typing::Burst => vec![keys.collect::<String>() + "\r"],
        };
        for keys in writes {
            self.news = News::from_now(&self.terminal);
            self.terminal.send(&keys);
            self.terminal.watch(BETWEEN_KEYS);
        }
        // On a busy machine the next question may be up already, and then Enter would be its answer.
        if self.typing == Typing::KeyByKey
            && !self
                .news
                .handed_over(&self.terminal)
                .contains(next_question)
        {
            self.terminal.send("\r");
        }
    }

    fn wait_for_question(&mut self, shown: &str) -> bool {
        self.wait(|terminal, news| news.handed_over(terminal).contains(shown))
    }

    /// False if the run ends first, or it takes too long.
    fn wait(&mut self, condition: impl Fn(&Terminal, &mut News) -> bool) -> bool {
        let (deadline, news) = (Instant::now() + MISSED_AFTER, &mut self.news);
        self.terminal.wait_until("the deadline", |terminal| {
            condition(terminal, news) || !is_alive(terminal.pid()) || Instant::now() >= deadline
        });
        condition(&self.terminal, news)
    }

    fn file(&self, name: &str) -> Option<String> {
        let text = fs::read_to_string(self.machine.sandbox.path("try").join(name)).ok()?;
        Some(text.trim_end().to_owned())
    }

    /// The screen, and where each process waits.
    fn evidence(&mut self) -> String {
        let waits = self.machine.processes().into_iter().map(|(pid, name)| {
            let read = |file| fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap_or_default();
            let call = read("syscall");
            let call: Vec<_> = call.split_whitespace().take(4).collect();
            format!("{name}: in {}, call {}\n", read("wchan"), call.join(" "))
        });
        let waits: String = waits.collect();
        let (got, last) = (self.file("got"), self.file("last"));
        let screen = self.terminal.history();
        format!("{}\n{waits}got {got:?}, last {last:?}", screen.trim())
    }
}

fn has_heading(bytes: &[u8]) -> bool {
    memchr::memmem::find(bytes, HEADING).is_some()
}
