//! Whether there is a way out, and whether it costs. No packet is sent to find out.

use std::sync::LazyLock;

use super::bounded::ask;

/// Known to have no default route. A bridge or a VPN with only its own subnet is no way out.
pub fn is_offline() -> bool {
    static ANSWER: LazyLock<bool> = LazyLock::new(|| has_way_out() == Some(false));
    *ANSWER
}

#[cfg(target_os = "linux")]
fn has_way_out() -> Option<bool> {
    super::bounded::in_time(super::routes::has_default)
}

#[cfg(not(target_os = "linux"))]
fn has_way_out() -> Option<bool> {
    for family in ["-inet", "-inet6"] {
        // Its exit code is 0 either way.
        let said = ask("/sbin/route", &["-n", "get", family, "default"])?;
        if !said.stderr.contains("not in table") {
            return said.stdout.contains("interface:").then_some(true);
        }
    }
    Some(false)
}

/// NetworkManager says so of its primary connection, or guesses so, as of a phone's hotspot.
pub fn is_metered() -> bool {
    const YES: &str = "1";
    const GUESS_YES: &str = "3";
    static ANSWER: LazyLock<bool> = LazyLock::new(|| {
        let reply = metered_property().unwrap_or_default();
        matches!(reply.split_whitespace().last(), Some(YES | GUESS_YES))
    });
    *ANSWER
}

/// Never starts a NetworkManager that somebody has stopped.
fn metered_property() -> Option<String> {
    const NAME: &str = "org.freedesktop.NetworkManager";
    const OBJECT: &str = "/org/freedesktop/NetworkManager";
    const PROPERTIES: &str = "org.freedesktop.DBus.Properties";
    let call = |program, words: String| ask(program, &words.split(' ').collect::<Vec<_>>());
    let dbus_send = |words: String| {
        let words = format!("--system --print-reply=literal {words}");
        call("dbus-send", words)?.answer().ok()
    };
    let get = format!("call {NAME} {OBJECT} {PROPERTIES} Get ss {NAME} Metered");
    if let Some(said) = call("busctl", format!("--system --auto-start=no {get}")) {
        return said.answer().ok();
    }
    let bus = "org.freedesktop.DBus";
    let owner = dbus_send(format!("--dest={bus} / {bus}.GetNameOwner string:{NAME}"))?;
    dbus_send(format!(
        "--dest={} {OBJECT} {PROPERTIES}.Get string:{NAME} string:Metered",
        owner.trim()
    ))
}
