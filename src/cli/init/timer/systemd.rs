//! A user service and its timer.

use std::path::Path;
use std::process::Command;

use super::job::{Job, Timer};
use crate::cli::init::new_file::NewFile;
use crate::text;

pub fn timer(job: &Job, calendar: &str, folder: &Path) -> Result<Timer, String> {
    check(calendar)?;
    let variables: String = job
        .variables
        .iter()
        .map(|(name, value)| format!("Environment={}\n", quoted(&format!("{name}={value}"))))
        .collect();
    let service = format!(
        "[Unit]
Description=Update everything that is due

[Service]
Type=oneshot
ExecStart={}
{variables}# Another run is under way.
SuccessExitStatus=75
# Signal only the runner, and let it see a root update through.
KillMode=process
TimeoutStopSec=30min
",
        command_line(job)
    );
    let timer = format!(
        "[Unit]
Description=Update everything that is due

[Timer]
OnCalendar={calendar}
Persistent=true
RandomizedDelaySec=5min

[Install]
WantedBy=timers.target
"
    );
    let file =
        |(kind, content)| NewFile::public(folder.join(format!("parallel-updater.{kind}")), content);
    Ok(Timer {
        files: [("service", service), ("timer", timer)].map(file).into(),
        enable: vec![
            "systemctl --user daemon-reload".to_owned(),
            "systemctl --user enable --now parallel-updater.timer".to_owned(),
            "loginctl enable-linger".to_owned(),
        ],
        advice: "Without lingering it runs only while you are logged in, and logging out kills \
                 an update.\nIts output: journalctl --user -u parallel-updater"
            .to_owned(),
    })
}

/// systemd would only log a bad calendar, and never start the service.
fn check(calendar: &str) -> Result<(), String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " *:,./~+-_@".contains(c);
    let is_refused = || {
        let mut analyze = Command::new("systemd-analyze");
        let said = analyze.args(["calendar", "--", calendar]).output();
        said.is_ok_and(|said| !said.status.success())
    };
    if calendar.trim().is_empty() || !calendar.chars().all(is_plain) || is_refused() {
        return Err(format!(
            "`{}` is not a calendar that systemd knows\n\
             Try hourly, daily, weekly or \"Sat 10:00\"; `man systemd.time` has the rest.",
            text::printable(calendar)
        ));
    }
    Ok(())
}

fn command_line(job: &Job) -> String {
    // systemd refuses these in a program's path however they are written, but not in an argument.
    let is_refused = |c: char| c.is_control() || "\"'\\$*?[".contains(c);
    let shell = ["/bin/sh", "-c", r#"exec "$0" "$@""#];
    let shell = shell.iter().filter(|_| job.program.contains(is_refused));
    let own = [&job.program].into_iter().chain(&job.args);
    let words = shell.copied().chain(own.map(String::as_str));
    let words: Vec<_> = words.map(|word| quoted(word).replace('$', "$$")).collect();
    words.join(" ")
}

fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/-_.:=".contains(c);
    if word.chars().all(is_plain) {
        return word.to_owned();
    }
    let escaped = word.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        '%' => "%%".to_owned(),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
