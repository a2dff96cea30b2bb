//! A run as the person sees and steers it.

use std::time::Duration;

use crate::graph::NodeId;

/// Something that runs a process which may need the person.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Who {
    /// sudo, asking for the one password.
    Password,
    Update(NodeId),
}

impl Who {
    pub fn node(self) -> Option<NodeId> {
        match self {
            Self::Update(node) => Some(node),
            Self::Password => None,
        }
    }
}

/// Why something gets the keyboard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occasion {
    Question,
    Password,
    Confirmation,
    /// It holds the input lock.
    Input,
    Attached,
}

/// What the person asks for in the live view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Attach(Who),
    Cancel(Who),
    Interrupt,
}

pub struct Overview<'a> {
    pub elapsed: Duration,
    /// `None` while no duration is known.
    pub left: Option<Duration>,
    pub total: usize,
    pub ended: usize,
    /// Those that run, then those that wait.
    pub rows: Vec<Row<'a>>,
    /// Waiting updates that have no row, in a very large run.
    pub unlisted: usize,
    /// While the run is stopping: what the next Ctrl-C will do.
    pub next_interrupt: Option<&'static str>,
}

pub struct Row<'a> {
    pub who: Who,
    pub id: &'a str,
    pub is_root: bool,
    pub can_attach: bool,
    pub activity: Activity,
}

pub enum Activity {
    Running {
        time: Duration,
        line: String,
        silent: Duration,
    },
    Asking {
        time: Duration,
        is_put_off: bool,
    },
    Waiting(String),
}
