//! The driver's dealings with the root helper, and its reading of what sudo says.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::rc::Rc;

use tokio::sync::mpsc::Sender;

use super::screen::Screen;
use crate::output::Transcript;
use crate::process::{Command, Exit};
use crate::question::Drawn;
use crate::root::{Purpose, Request, Rights, RootHelper, RootReport, Steps, StepsInput, Sudo};
use crate::run::core::{SudoCall, SudoEnded};
use crate::run::view::Who;
use crate::terminal::Pty;
use crate::text;

pub struct RootLink<M> {
    helper: Option<RootHelper>,
    /// What the helper keeps open for as long as it lives.
    held: Vec<OwnedFd>,
    sender: Sender<M>,
    message: fn(RootReport) -> M,
    /// Whose steps it has.
    pub occupant: Option<Who>,
    pub listing: String,
    drawn: Drawn,
}

impl<M: Send + 'static> RootLink<M> {
    pub fn new(sender: Sender<M>, message: fn(RootReport) -> M) -> Self {
        Self {
            helper: None,
            held: Vec::new(),
            sender,
            message,
            occupant: None,
            listing: String::new(),
            drawn: Drawn::default(),
        }
    }

    pub fn sender(&self) -> Sender<M> {
        self.sender.clone()
    }

    pub fn hold(&mut self, file: BorrowedFd) {
        self.held.extend(file.try_clone_to_owned());
    }

    pub fn pty(&self) -> Option<Rc<Pty>> {
        self.helper.as_ref()?.pty()
    }

    pub fn run(&mut self, who: Who, steps: Steps, screen: Option<&Screen>) -> Result<(), String> {
        let failure = |error| format!("could not reach the root helper: {}", text::cause(&error));
        let helper = match self.helper.take() {
            Some(helper) => helper,
            None => self.start(screen).map_err(failure)?,
        };
        (self.occupant, self.drawn) = (Some(who), Drawn::default());
        self.helper
            .insert(helper)
            .request(&Request::Run(steps))
            .map_err(failure)
    }

    /// A helper that cannot be reached has died, which its own report will say.
    pub fn request(&self, request: &Request) {
        if let Some(helper) = &self.helper {
            let _ = helper.request(request);
        }
    }

    pub fn tell_drawn(&mut self, drawn: Drawn) {
        if drawn != self.drawn {
            self.request(&Request::Drawn(drawn.clone()));
            self.drawn = drawn;
        }
    }

    /// The future ends when the helper has dropped the ticket and gone.
    pub fn dismiss(&mut self) -> Option<impl Future<Output = ()> + Send + use<M>> {
        self.held.clear();
        self.helper.take().map(RootHelper::dismiss)
    }

    /// Leaves the helper to stay for as long as what survived SIGKILL does.
    pub fn abandon(&mut self) {
        self.helper = None;
    }

    pub fn sudo_ended(&mut self, exit: Exit, transcript: &Transcript) -> SudoEnded {
        let said = transcript.tail();
        let timed_out = said.lines().rfind(|line| line.contains("timed out"));
        let complaint = timed_out.map_or_else(|| transcript.latest_line(), str::to_owned);
        let is_complaint =
            !complaint.is_empty() && !said.trim_end().ends_with(':') && exit.code().is_some();
        SudoEnded {
            exit,
            rights: Rights::parse(&std::mem::take(&mut self.listing)),
            complaint: is_complaint.then_some(complaint),
        }
    }

    fn start(&self, screen: Option<&Screen>) -> io::Result<RootHelper> {
        let pty = screen.map(Screen::open_pty).transpose()?;
        let held: Vec<BorrowedFd> = self.held.iter().map(std::os::fd::AsFd::as_fd).collect();
        RootHelper::start(pty, &held, self.sender.clone(), self.message)
    }
}

pub fn sudo_steps(sudo: &Sudo, call: SudoCall, at_terminal: bool) -> Steps {
    let command: Command = match call {
        SudoCall::List => sudo.list(at_terminal),
        SudoCall::Validate => sudo.validate(at_terminal),
        SudoCall::Try => sudo.run(&["true"]),
    };
    Steps {
        commands: vec![command],
        purpose: Purpose::Password,
        ok_codes: Vec::new(),
        input: if at_terminal {
            StepsInput::Terminal
        } else {
            StepsInput::Silent
        },
        log: None,
        repair: Vec::new(),
        share_process: false,
    }
}

/// The lines that are neither a prompt nor sudo's own complaint, which becomes a reason.
pub fn pam_messages(text: &str) -> impl Iterator<Item = &str> {
    let is_own = |line: &str| {
        ["sudo", "[sudo", "doas"]
            .iter()
            .any(|name| line.starts_with(name))
    };
    let lines = text.lines().map(str::trim);
    lines.filter(move |line| !line.is_empty() && !line.ends_with(':') && !is_own(line))
}
