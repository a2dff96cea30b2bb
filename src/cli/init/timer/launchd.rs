//! A launchd agent.

use std::path::Path;

use super::job::{Job, Timer};
use crate::cli::init::new_file::NewFile;
use crate::text;

pub fn timer(job: &Job, calendar: &str, home: &Path) -> Result<Timer, String> {
    let interval = interval(calendar).ok_or_else(|| {
        format!(
            "`{}` is not a calendar that launchd can be given\n\
             Try hourly, daily, weekly, monthly, \"10:00\" or \"Sat 10:00\".",
            text::printable(calendar)
        )
    })?;
    let line = |item: String| format!("    {item}\n");
    let interval: String = interval
        .iter()
        .map(|(name, number)| line(format!("<key>{name}</key><integer>{number}</integer>")))
        .collect();
    let words = [&job.program].into_iter().chain(&job.args);
    let words: String = words.map(|word| line(string(word))).collect();
    let variables: String = job
        .variables
        .iter()
        .map(|(name, value)| line(format!("<key>{name}</key>{}", string(value))))
        .collect();
    let log_path = home.join("Library/Logs/parallel-updater.log");
    let log = string(&log_path.to_string_lossy());
    let content = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>Label</key><string>parallel-updater</string>
  <key>ProgramArguments</key>
  <array>
{words}  </array>
  <key>EnvironmentVariables</key>
  <dict>
{variables}  </dict>
  <key>StartCalendarInterval</key>
  <dict>
{interval}  </dict>
  <key>StandardOutPath</key>{log}
  <key>StandardErrorPath</key>{log}
  <!-- Signal only the runner, and let it see a root update through. -->
  <key>AbandonProcessGroup</key><true/>
  <key>ExitTimeOut</key><integer>1800</integer>
</dict>
</plist>
"#
    );
    if content.contains(|c: char| c < ' ' && !"\t\n".contains(c)) {
        return Err("PATH or a file's name has a control code, which a plist cannot hold".into());
    }
    let path = home.join("Library/LaunchAgents/parallel-updater.plist");
    Ok(Timer {
        enable: vec![format!(
            "launchctl bootstrap gui/{} {}",
            rustix::process::getuid().as_raw(),
            text::shell_word(&path.to_string_lossy())
        )],
        files: vec![NewFile::public(path, content)],
        advice: format!(
            "It runs while you are logged in. Its output: {}",
            text::path(&log_path)
        ),
    })
}

/// The part of systemd's notation that is one `StartCalendarInterval`.
fn interval(calendar: &str) -> Option<Vec<(&'static str, u8)>> {
    const DAYS: [&str; 7] = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
    let calendar = calendar.to_lowercase();
    let (day, time) = match calendar.split_whitespace().collect::<Vec<_>>()[..] {
        ["hourly"] => return Some(vec![("Minute", 0)]),
        ["daily"] => (None, "0:0"),
        ["weekly"] => (Some(("Weekday", 1)), "0:0"),
        ["monthly"] => (Some(("Day", 1)), "0:0"),
        [time] => (None, time),
        [day, time] => {
            let (number, _) = (0..).zip(DAYS).find(|(_, name)| *name == day)?;
            (Some(("Weekday", number)), time)
        }
        _ => return None,
    };
    let (hour, minute) = time.split_once(':')?;
    let below = |text: &str, limit| text.parse().ok().filter(|number| *number < limit);
    let time = [("Hour", below(hour, 24)?), ("Minute", below(minute, 60)?)];
    Some(day.into_iter().chain(time).collect())
}

fn string(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!("<string>{}</string>", text.replace('>', "&gt;"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agent(path: &str, calendar: &str) -> Result<Timer, String> {
        let job = Job {
            program: "/opt/a&b/pu".to_owned(),
            args: vec!["</string> \"x\"\n".to_owned()],
            variables: vec![("PATH", path.to_owned())],
        };
        timer(&job, calendar, Path::new("/Users/me"))
    }

    #[test]
    fn what_launchd_cannot_take_is_refused() {
        for calendar in ["", "24:00", "10:60", "Sat", "Mon..Fri 10:00", "*:0/15"] {
            assert!(agent("/bin", calendar).is_err(), "{calendar}");
        }
        assert!(agent("/bin\x1b", "daily").is_err());
        assert_eq!(interval("daily").unwrap(), [("Hour", 0), ("Minute", 0)]);
    }

    #[test]
    #[ignore = "needs python3"]
    fn a_plist_reader_gets_back_every_word() {
        let agent = agent("/a ]]> b:/é", "Sat 9:05").unwrap();
        let read = "import json, plistlib, sys\n\
                    print(json.dumps(plistlib.loads(sys.argv[1].encode())))";
        let mut python = std::process::Command::new("python3");
        let said = python.args(["-c", read, &agent.files[0].content]).output();
        let plist: serde_json::Value = serde_json::from_slice(&said.unwrap().stdout).unwrap();
        let words = serde_json::json!(["/opt/a&b/pu", "</string> \"x\"\n"]);
        assert_eq!(plist["ProgramArguments"], words);
        assert_eq!(plist["EnvironmentVariables"]["PATH"], "/a ]]> b:/é");
        let time = serde_json::json!({ "Weekday": 6, "Hour": 9, "Minute": 5 });
        assert_eq!(plist["StartCalendarInterval"], time);
    }
}
