//! What is done, and when, to an update that sits at a question which nobody can answer.

use std::time::Duration;

use crate::process::Blow;

/// Longer than it takes to notice a question, since a wrong guess here has a cost.
const FIRST_AFTER: Duration = Duration::from_secs(2);
const NEXT_AFTER: Duration = Duration::from_secs(1);

/// apt keeps SIGINT from dpkg, and a pager ignores it. Each later blow falls only on a program that
/// is waiting for input at that moment, and so is not in the middle of anything.
const BLOWS: [Blow; 4] = [
    Blow::Interrupt,
    Blow::Eject(libc::SIGINT),
    Blow::Eject(libc::SIGHUP),
    Blow::Eject(libc::SIGKILL),
];

#[derive(Default)]
pub struct Stuck {
    asking_since: Option<Duration>,
    blows: usize,
}

impl Stuck {
    /// `now` counts from any fixed moment.
    pub fn check(&mut self, is_asking: bool, now: Duration) -> Option<Blow> {
        self.asking_since = is_asking.then(|| self.asking_since.unwrap_or(now));
        let patience = if self.blows == 0 {
            FIRST_AFTER
        } else {
            NEXT_AFTER
        };
        self.asking_since
            .take_if(|since| now - *since >= patience)?;
        self.blows += 1;
        Some(BLOWS[self.blows.min(BLOWS.len()) - 1])
    }
}
