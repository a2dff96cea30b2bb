//! When a notification that failed is worth a warning.

use crate::support::{Sandbox, Terminal};

#[test]
fn a_failed_notification_is_news_only_at_a_desktop() {
    let bus = ("DBUS_SESSION_BUS_ADDRESS", "unix:path=/nowhere");
    let (display, ssh) = (("DISPLAY", ":9"), ("SSH_CONNECTION", "::1 1 ::1 22"));
    let sessions: [(&[_], _); 4] = [
        (&[bus, display], true),
        (&[bus], false),
        (&[bus, ssh], false),
        (&[bus, ssh, display], false),
    ];
    for (variables, warns) in sessions {
        let sandbox = Sandbox::new("[update.a]\ncommand = 'printf \"Go? \"; read x'");
        sandbox.script("notify-send", "echo >notified; echo GDBus.Error >&2; false");
        let mut command = sandbox.command(&[]);
        command.envs(variables.iter().copied());
        let mut terminal = Terminal::start(command, 24, 100);
        terminal.wait_for_prompt("Go?");
        sandbox.wait_for_file("notified");
        terminal.send("\r");
        terminal.exits(0);
        let screen = terminal.history();
        assert_eq!(screen.contains("GDBus"), warns, "{variables:?}\n{screen}");
    }
}
