//! Hooks and notifications: run to the side, bounded in time, and never able to fail a run.

use std::time::Duration;

use tokio::task::JoinSet;

use crate::desktop::notify;
use crate::os::signals::{SIGINT, Signals};
use crate::process::Command;
use crate::process::probe::capture;
use crate::run::frontend::{Event, Frontend};
use crate::text;

pub const HOOK_LIMIT: Duration = Duration::from_secs(15);

/// What a chore has to say.
#[derive(Default)]
pub struct Remarks {
    output: String,
    warning: Option<String>,
}

impl Remarks {
    pub fn tell(self, frontend: &mut dyn Frontend) {
        const MOST_LINES: usize = 40;
        let left_out = self.output.lines().count().saturating_sub(MOST_LINES);
        if left_out > 0 {
            let lines = text::count(left_out, "earlier line");
            frontend.event(Event::Notice(&format!("[{lines} left out]")));
        }
        for line in self.output.lines().skip(left_out) {
            frontend.event(Event::Notice(line));
        }
        if let Some(warning) = self.warning {
            frontend.event(Event::Warning(&warning));
        }
    }
}

pub async fn run_hook(name: String, command: Command) -> Remarks {
    let captured = capture(&command, HOOK_LIMIT).await;
    let mut complaints: Vec<&str> = captured.stderr.trim_end().lines().collect();
    if !captured.exit.is_ok(&[]) {
        // The warning ends with it.
        complaints.pop();
    }
    let lines = captured.stdout.lines().chain(complaints);
    Remarks {
        output: lines.collect::<Vec<_>>().join("\n"),
        warning: captured
            .answer()
            .err()
            .map(|failure| format!("the {name} failed: {failure}")),
    }
}

#[derive(Default)]
pub struct Chores(JoinSet<Remarks>);

impl Chores {
    pub fn hook(&mut self, key: &str, command: Command) {
        self.0.spawn(run_hook(format!("{key} hook"), command));
    }

    pub fn notify(&mut self, body: String) {
        self.0.spawn(async {
            let warning = notify::notify(body)
                .await
                .err()
                .map(|failure| format!("the desktop notification failed: {failure}"));
            Remarks {
                output: String::new(),
                warning,
            }
        });
    }

    pub(super) fn wait_for(&mut self, future: impl Future<Output = ()> + Send + 'static) {
        self.0.spawn(async {
            future.await;
            Remarks::default()
        });
    }

    /// `None` at once if there is none.
    pub(super) async fn next(&mut self) -> Option<Remarks> {
        Some(self.0.join_next().await?.unwrap_or_default())
    }

    /// Waits for what is left, each within its own limit. Only Ctrl-C cuts that short: a closed
    /// terminal or a supervisor may signal more than once.
    pub async fn finish(mut self, signals: &mut Signals, frontend: &mut dyn Frontend) {
        loop {
            tokio::select! {
                remarks = self.next() => match remarks {
                    Some(remarks) => remarks.tell(frontend),
                    None => return,
                },
                signal = signals.next() => if signal == SIGINT {
                    return;
                },
            }
            frontend.flush();
        }
    }
}
