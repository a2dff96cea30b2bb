//! Desktop notifications, through `notify-send` or `osascript`.

use std::time::Duration;

use crate::process::probe::capture;
use crate::process::{Command, Exit, find_program};

const TITLE: &str = "parallel-updater";
const LIMIT: Duration = Duration::from_secs(3);

/// The error is one that the person would want to hear of.
pub async fn notify(body: String) -> Result<(), String> {
    let body = crate::text::printable(&body);
    let command = if let Some(program) = find_program("notify-send") {
        // notify-send reads backslash escapes in the body, and the desktop then reads markup.
        let body = body
            .replace('\\', "\\\\")
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;");
        Command::new(program, ["--app-name=parallel-updater", "--", TITLE, &body])
    } else if let Some(program) = find_program("osascript") {
        let script = "on run argv\ndisplay notification (item 2 of argv) with title (item 1 of argv)\nend run";
        Command::new(program, ["-e", script, TITLE, &body])
    } else {
        return Ok(());
    };
    let captured = capture(&command, LIMIT).await;
    // Over ssh or from a timer there may be no desktop, and failing to reach it is no news. A bus
    // is no sign of one, since every login gets a bus; nor is a display that ssh forwards.
    let has = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let has_desktop = has("DISPLAY") || has("WAYLAND_DISPLAY");
    if !has("SSH_CONNECTION") && (has_desktop || matches!(captured.exit, Exit::Error(_))) {
        captured.answer().map(drop)
    } else {
        Ok(())
    }
}
