//! What the driver tells the core, and what the core has it do.

use std::time::Duration;

use crate::graph::NodeId;
use crate::output::Gate;
use crate::process::{Blow, Exit};
use crate::question::{Evidence, Refusal};
use crate::root::Rights;
use crate::run::outcome::Outcome;
use crate::run::view::{Occasion, Request, Who};
use crate::terminal::console::Mode;
use crate::terminal::keys::Key;

/// Since the run began.
pub type Time = Duration;

#[derive(Debug)]
pub enum Event {
    /// `is_screen_ready`: all that was written has been read, and no key is waiting.
    Tick {
        is_screen_ready: bool,
    },
    Signal(i32),
    Keys(Vec<Key>),
    Request(Request),
    TerminalClosed,
    /// Ctrl-Z: we are about to stop.
    Suspending,
    /// We were stopped until now.
    Continued,
    /// The terminal is ours again.
    InForeground,
    /// Before each tick, of every program.
    Seen(Who, Sight),
    /// Before each tick and each key, of the program that is shown.
    Felt(Feel),
    /// With the update's outcome, if a condition is unmet.
    Judged(NodeId, Option<Box<Outcome>>),
    Claimed(NodeId, Result<(), Contention>),
    Listed(NodeId, Result<String, String>),
    HookEnded(NodeId),
    /// [`Stage::Sparing`] has ended, and these need not wait for that update.
    Spared(NodeId, Vec<NodeId>),
    /// The last step of a stage has ended, or one has failed.
    Exited(NodeId, Ended),
    /// After [`Effect::AwaitGroup`].
    GroupGone(NodeId),
    SudoExited(SudoEnded),
}

#[derive(Debug)]
pub enum Effect {
    /// Runs its conditions.
    Judge(NodeId),
    /// Takes its locks among the person's other runs. They go when it ends or waits to retry.
    Claim(NodeId),
    ListVersions(NodeId),
    RunFailureHook(NodeId),
    BeginTry {
        node: NodeId,
        attempt: u32,
    },
    Run(NodeId, Stage),
    /// Also keeps the stage's later steps from starting.
    Strike(NodeId, Blow),
    /// It is being stopped at a question, so its repair must run even if we die.
    OweRepair(NodeId),
    AwaitGroup(NodeId),
    /// Names its processes that SIGKILL did not end.
    NameSurvivors(NodeId),
    EndTry(NodeId),
    SetNeedsRepair(NodeId, bool),
    Retrying {
        node: NodeId,
        reason: String,
        next_try: u32,
    },
    /// Exactly once for each update. Any side command of its own is killed.
    End(NodeId, Box<Outcome>),

    CallSudo(SudoCall),
    /// With SIGKILL, which unlike Ctrl-C does not count as a wrong password.
    StopSudo,
    /// `renews`: there is a ticket. `drops`: it is one that we asked for.
    KeepTicket {
        renews: bool,
        drops: bool,
        watches: bool,
    },
    /// No more is wanted of sudo's prompt.
    EndSudo,
    DismissRoot,

    SetMode(Mode),
    /// Puts a program's unseen output on the screen, under a heading.
    Show {
        who: Who,
        occasion: Occasion,
        others_waiting: usize,
        gate: Gate,
    },
    /// Puts an update's `confirm` question there.
    Confirm {
        node: NodeId,
        others_waiting: usize,
    },
    Echo(Vec<u8>),
    /// Of the program that is shown.
    SetGate(Gate),
    /// Gives the screen back to the view.
    Hide,
    Type(Who, Vec<u8>),
    /// The key that is typed next answers its question.
    NoteAnswer(Who),
    DiscardInput(Who),
    KeysForView(Vec<u8>),
    /// Rings and runs `on_input`. `is_present`: somebody has just typed.
    CallPerson {
        who: Who,
        is_present: bool,
    },
    /// As the terminal does for Ctrl-Z.
    SuspendJob,

    Warn(String),
    /// What Ctrl-C did, and what the next will do.
    TellOfStop(String),
}

/// A part of a try, which is a list of steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// Of what an earlier try left.
    RepairFirst,
    Refresh,
    /// Only a probe: which runtimes the command will leave alone.
    Sparing,
    Command,
    Cleanup,
    /// Of what this try left, when nobody could answer it.
    RepairAfter,
}

impl Stage {
    /// It may change what is installed.
    pub fn is_transaction(self) -> bool {
        !matches!(self, Self::Refresh | Self::Sparing)
    }

    pub fn is_repair(self) -> bool {
        matches!(self, Self::RepairFirst | Self::RepairAfter)
    }
}

/// Another run holds a lock that an update needs.
#[derive(Debug)]
pub enum Contention {
    Wait(String),
    /// And waits for one that our caller holds.
    Deadlock(String),
}

#[derive(Clone, Debug)]
pub struct Ended {
    pub exit: Exit,
    /// The line that matched `fail_on`.
    pub failure: Option<String>,
    pub refusal: Refusal,
}

impl Ended {
    pub fn so(exit: Exit) -> Self {
        Self {
            exit,
            failure: None,
            refusal: Refusal::No,
        }
    }
}

/// How a running program looks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sight {
    pub asking: Option<Evidence>,
    /// Since its last output.
    pub quiet: Duration,
    pub is_dialog: bool,
    /// It held the input lock, and is past its questions.
    pub is_done_asking: bool,
    /// It may be about to ask for its password again.
    pub awaits_verdict: bool,
}

/// How the program that is shown would take a key.
#[derive(Clone, Copy, Debug)]
pub struct Feel {
    /// It may have done more than the rest of this says: word of that is still on its way.
    pub is_stale: bool,
    pub gate: Gate,
    /// It has left the question that its last key went to.
    pub has_moved_on: bool,
    pub is_raw: bool,
    /// A reader behind a relay has at most echoed that key. It may have seemed raw only because the
    /// relay is, until the root watcher spoke.
    pub is_mid_line: bool,
    /// `None` where that cannot be seen.
    pub is_listening: Option<bool>,
    /// With no relay in between.
    pub is_read_directly: bool,
    /// It takes Ctrl-Z as a key, where others would be suspended.
    pub takes_ctrl_z: bool,
    pub is_dialog: bool,
    pub has_open_line: bool,
    pub row: i64,
    pub quiet: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SudoCall {
    /// `sudo -l`.
    List,
    /// `sudo -v`.
    Validate,
    /// `doas -n true`.
    Try,
}

#[derive(Debug)]
pub struct SudoEnded {
    pub exit: Exit,
    pub rights: Rights,
    /// Why it failed, in its own words.
    pub complaint: Option<String>,
}
