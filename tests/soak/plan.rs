//! What a seed stands for.

use std::time::Duration;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blow {
    CtrlC,
    Sigterm,
    ClosedTerminal,
    Kill9,
}

pub const BLOWS: [Blow; 4] = [
    Blow::CtrlC,
    Blow::Sigterm,
    Blow::ClosedTerminal,
    Blow::Kill9,
];

/// Four questions are each shown and answered, and seven scripts each leave a mark.
const MILESTONES: usize = 15;

#[derive(Debug)]
pub struct Plan {
    pub blow: Blow,
    /// Counted in milestones, so that a busy machine is hit in the same places as an idle one.
    pub after_milestones: usize,
    pub then_after: Duration,
    /// How long the person looks at a question.
    pub thinking: Duration,
    pub frontend: &'static str,
    pub sudoers: &'static str,
}

impl Plan {
    pub fn of(seed: u64) -> Self {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        // Races are close to a milestone, so short delays are the likelier.
        let longest_delay = [5, 50, 400][random.random_range(0..3)];
        Self {
            blow: BLOWS[seed as usize % BLOWS.len()],
            after_milestones: random.random_range(0..=MILESTONES),
            then_after: Duration::from_millis(random.random_range(0..longest_delay)),
            thinking: Duration::from_millis(random.random_range(0..400)),
            frontend: ["dialog", "readline", "teletype"][random.random_range(0..3)],
            sudoers: match random.random_range(0..4) {
                0 => "Defaults !use_pty",
                _ => "Defaults use_pty",
            },
        }
    }
}
