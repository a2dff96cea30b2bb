//! pam_faillock's count of this user's wrong passwords.
//!
//! Some sudos go through PAM even under `-n`, and PAM then counts a wrong password. Three of those
//! in a quarter of an hour lock the account, which a timer could do by itself.

use std::time::{SystemTime, UNIX_EPOCH};

const COUNTS_FOR: u64 = 15 * 60;

/// Whether it holds a recent failure that did not come from another machine.
pub fn has_recent_failure() -> bool {
    const IS_VALID: u16 = 1;
    const IS_REMOTE: u16 = 2;
    let now = SystemTime::now().duration_since(UNIX_EPOCH);
    let now = now.unwrap_or_default().as_secs();
    // A record has its source, two spare bytes, its status and its time.
    let counts = |record: &[u8; 64]| {
        let status = u16::from_ne_bytes([record[54], record[55]]);
        let time = record
            .last_chunk()
            .map_or(0, |time| u64::from_ne_bytes(*time));
        status & (IS_VALID | IS_REMOTE) == IS_VALID && now.saturating_sub(time) < COUNTS_FOR
    };
    let is_ours = |entry: &std::fs::DirEntry| {
        let owner = entry
            .metadata()
            .map(|file| std::os::unix::fs::MetadataExt::uid(&file));
        owner.is_ok_and(|owner| owner == rustix::process::getuid().as_raw())
    };
    let tallies = std::fs::read_dir("/run/faillock")
        .into_iter()
        .flatten()
        .flatten();
    let mut tallies = tallies
        .filter(is_ours)
        .filter_map(|entry| std::fs::read(entry.path()).ok());
    tallies.any(|tally| tally.as_chunks().0.iter().any(counts))
}
