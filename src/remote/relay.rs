//! The process that runs one ssh. That has a terminal and a session of its own, so no signal of
//! the runner's ends it, and all that it prints passes through here.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::rc::Rc;
use std::time::Duration;

use rustix::process::Signal;
use rustix::stdio::stdout;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use super::call::{Call, Errand};
use super::conversation::{Conversation, Phase};
use super::keyboard::Keyboard;
use super::reply::Reply;
use super::script::{self, Marks};
use crate::os::signals::{SIGINT, SIGTSTP, SIGWINCH, Signals};
use crate::os::write_fully;
use crate::process::{Child, Report, Wiring};
use crate::terminal::{Pty, Size, console};
use crate::text;

/// A line that stays open for this long is a prompt, and not one that the network has cut in two.
const PROMPT_STANDS: Duration = Duration::from_millis(250);
const SSH_PROMPT_STANDS: Duration = Duration::from_millis(30);
/// Between Ctrl-] and Ctrl-C. The far side puts its question up again after 250 ms.
const DETACHES_WITHIN: Duration = Duration::from_millis(120);
const CLOSES_WITHIN: Duration = Duration::from_secs(2);
const CHECKS_WITHIN: Duration = Duration::from_secs(600);
/// A third would kill a root update, which only somebody at that machine should do.
const MOST_INTERRUPTS: u8 = 2;
/// As ssh gives for its own failures.
const NO_EXIT_CODE: u8 = 255;

pub fn serve(call: &Call) -> u8 {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let ended = builder.enable_all().build().and_then(|runtime| {
        let ended = runtime.block_on(converse(call));
        runtime.shutdown_background();
        ended
    });
    let (reply, code) =
        ended.unwrap_or_else(|error| (Reply::failed(text::cause(&error)), NO_EXIT_CODE));
    let text = serde_json::to_string(&reply).unwrap_or_default();
    match (call.errand, Reply::place(&call.command())) {
        (Errand::Outdated, _) => return write_fully(stdout(), text.as_bytes()).map_or(1, |()| 0),
        (Errand::Run, Some(place)) if std::fs::write(&place, text).is_ok() => {}
        // The disk is full, so only the log can tell.
        (Errand::Run, _) => {
            let _ = writeln!(
                io::stdout(),
                "{}\r",
                reply.failure.as_deref().unwrap_or_default()
            );
        }
    }
    code.max(reply.failure.is_some().into())
}

async fn converse(call: &Call) -> io::Result<(Reply, u8)> {
    let mut signals = Signals::listen(true)?;
    let is_run = call.errand == Errand::Run;
    let keyboard = is_run.then(Keyboard::open).flatten();
    let (marks, may_ask) = (Marks::random(), keyboard.is_some());
    let mut dial = call.dial(may_ask).await;
    (dial.command.args).push(script::command(call, &marks, may_ask).into());
    let erase_key = keyboard.as_ref().map_or(0x7f, Keyboard::erase_key);
    let pty = Rc::new(Pty::open(
        Size::of(stdout()).unwrap_or_default(),
        erase_key,
    )?);
    let ssh = Child::start(&dial.command, &Wiring::Terminal(pty.clone()))
        .map_err(|error| io::Error::other(error.to_string()))?;
    let (group, (sender, mut reports)) = (ssh.group, mpsc::channel(1));
    tokio::spawn(ssh.follow(sender, |report| report));

    let mut relay = Relay {
        pty: &pty,
        keyboard,
        conversation: Conversation::new(marks, may_ask),
        is_run,
        patience: dial.patience,
        deadline: Some(Instant::now() + dial.patience),
        last_output: Instant::now(),
        interrupts: 0,
        interrupts_owed: 0,
        interrupt_at: None,
    };
    let our_cause = relay.run(&mut signals, &mut reports).await.err();
    if our_cause.is_some() {
        group.signal(Signal::HUP, Some(pty.master.as_fd()));
    }
    let (heard, shown) = relay.conversation.finish();
    if is_run {
        let _ = write_fully(stdout(), &shown);
    }
    if heard.lacks_cleanup {
        warn("nothing was cleaned, since its parallel-updater is too old for --cleanup");
    }
    let code = match heard.phase {
        Phase::Over(code) => code,
        Phase::NoProgram => 127,
        _ => NO_EXIT_CODE,
    };
    Ok((Reply::of(call, &heard, our_cause.as_deref()), code))
}

struct Relay<'a> {
    /// Of ssh.
    pty: &'a Pty,
    keyboard: Option<Keyboard>,
    conversation: Conversation,
    is_run: bool,
    patience: Duration,
    deadline: Option<Instant>,
    last_output: Instant,
    interrupts: u8,
    interrupts_owed: u8,
    interrupt_at: Option<Instant>,
}

impl Relay<'_> {
    /// Until ssh exits. The error is why we hang up first.
    async fn run(
        &mut self,
        signals: &mut Signals,
        reports: &mut mpsc::Receiver<Report>,
    ) -> Result<(), String> {
        loop {
            let is_asking = self.conversation.is_asking();
            if let Some(keyboard) = &mut self.keyboard {
                keyboard.listen(is_asking);
            }
            let may_prompt = self.conversation.may_be_prompting();
            let stands = match self.conversation.phase() {
                Phase::Connecting => SSH_PROMPT_STANDS,
                _ => PROMPT_STANDS,
            };
            let prompt_at = may_prompt.then_some(self.last_output + stands);
            tokio::select! {
                biased;
                signal = signals.next() => self.on_signal(signal)?,
                () = at(self.interrupt_at) => self.press_ctrl_c(),
                () = at(self.deadline.filter(|_| !is_asking)) => {
                    return Err(format!("no answer for {}", text::duration(self.patience)));
                }
                keys = Keyboard::keys(self.keyboard.as_mut()) => {
                    self.on_keys(&keys.ok_or("the terminal closed")?)
                }
                report = reports.recv() => match report {
                    Some(Report::Output(bytes)) => self.on_output(&bytes)?,
                    Some(Report::Exited(_)) | None => return Ok(()),
                },
                () = at(prompt_at) => self.conversation.take_for_prompt(),
            }
            if is_asking && self.conversation.phase() == Phase::Connecting {
                self.deadline = Some(Instant::now() + self.patience);
            }
            let shown = self.conversation.take_shown();
            // Keys from before a question are no answer to it.
            if !is_asking && self.conversation.is_asking() {
                console::discard_keys();
            }
            if self.is_run {
                // With the runner gone and nothing to ask, the far side may as well finish.
                let _ = write_fully(stdout(), &shown);
            }
        }
    }

    fn on_output(&mut self, bytes: &[u8]) -> Result<(), String> {
        let (before, now) = (self.conversation.phase(), Instant::now());
        self.conversation.push(bytes);
        self.last_output = now;
        match self.conversation.phase() {
            phase if phase == before => {}
            Phase::Flooded => return Err("it sent too much".to_owned()),
            Phase::Working => {
                self.pty.send(b"\n");
                self.patience = CHECKS_WITHIN;
                self.deadline = (!self.is_run).then_some(now + CHECKS_WITHIN);
            }
            Phase::Over(_) | Phase::NoProgram => self.deadline = Some(now + CLOSES_WITHIN),
            Phase::Connecting | Phase::Reporting => {}
        }
        Ok(())
    }

    fn on_keys(&mut self, keys: &[u8]) {
        // Otherwise the far side's terminal would echo them, and they may be a password.
        if self.conversation.is_asking() {
            self.pty.send(keys);
            self.conversation.note_keys(keys);
        }
    }

    fn on_signal(&mut self, signal: i32) -> Result<(), String> {
        match (signal, self.conversation.phase()) {
            (SIGWINCH, _) => self.pty.resize(Size::of(stdout()).unwrap_or_default()),
            (SIGTSTP, _) => {}
            (SIGINT, Phase::Connecting) => return Err("interrupted".to_owned()),
            (SIGINT, _) if self.interrupts == MOST_INTERRUPTS => {}
            (SIGINT, _) => {
                self.interrupts += 1;
                self.interrupts_owed += 1;
                if self.interrupt_at.is_none() {
                    self.detach();
                }
            }
            _ => return Err("we hung up".to_owned()),
        }
        Ok(())
    }

    /// At a question, Ctrl-C would go to the program that asks and not stop the run. One may have
    /// just come up, so this is done whether or not we know of it.
    fn detach(&mut self) {
        if self.keyboard.is_some() {
            self.pty.send(b"\x1d");
            self.conversation.end_question();
        }
        self.interrupt_at = Some(Instant::now() + DETACHES_WITHIN);
    }

    fn press_ctrl_c(&mut self) {
        self.pty.send(b"\x03");
        (self.interrupts_owed, self.interrupt_at) = (self.interrupts_owed - 1, None);
        if self.interrupts_owed > 0 {
            self.detach();
        }
    }
}

async fn at(time: Option<Instant>) {
    match time {
        Some(time) => sleep_until(time).await,
        None => std::future::pending().await,
    }
}

fn warn(warning: &str) {
    let file = std::env::var_os("PU_WARNINGS").unwrap_or_default();
    let file = File::options().append(true).create(true).open(file);
    let _ = file.and_then(|mut file| writeln!(file, "{warning}"));
}
