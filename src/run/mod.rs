//! A run: what is known before it, the `core` that decides it and the `driver` that carries that out.
//! It says what happens to a [`Frontend`] and a [`Recorder`], and knows nothing of how that is drawn
//! or stored.

mod changes;
mod commands;
mod conditions;
mod core;
mod driver;
mod due;
mod far;
mod findings;
mod frontend;
mod options;
mod outcome;
mod pending;
mod plan;
mod reviewed;
mod version;
mod view;
mod warnings_file;
mod watch;

pub use changes::{Change, ChangeKind};
pub use commands::{Commands, add_flag};
pub use conditions::unmet_condition;
pub use driver::{Chores, Finished, Runner};
pub use far::Far;
pub use findings::{Findings, UNKEPT};
pub use frontend::{Event, Frontend, Recorder, Retry};
pub use outcome::{Outcome, State};
pub use pending::{Pending, PendingKind};
pub use plan::{Options, Past, Plan, Source};
pub use reviewed::{Reviewed, Shown};
pub use view::{Activity, Occasion, Overview, Request, Row, Who};
pub use warnings_file::WarningsFolder;
