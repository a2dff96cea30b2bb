//! The live view.

use std::time::Duration;

use crate::support::{
    Sandbox, Terminal, assert_contains, assert_lacks, entry, is_alive, send_signal,
};
use crate::{VIEW, in_shell, one_update};

#[test]
fn it_shows_what_runs_and_why_the_others_wait() {
    let sandbox = Sandbox::new(
        "[updater]\nthreads = 2\nkeep_alive = false\n[update.quick]\nexe = 'true'\npriority = 3\n\
         [update.first]\ncommand = 'printf \"old\\nstep 1\\rstep 2\"; await end'\nlocks = 'db'\nroot = true\npriority = 2\nestimate = '10m'\n\
         [update.second]\ncommand = 'await end'\npriority = 1\n[update.dependent]\nexe = 'true'\ndepends = 'first'\n\
         [update.rival]\nexe = 'true'\nconflicts = 'second'\n[update.locked]\nexe = 'true'\nlocks = 'db'\n\
         [update.rooted]\nexe = 'true'\nroot = true\n[update.queued]\nexe = 'true'",
    );
    let mut terminal = sandbox.terminal(&[]);
    let parts = [
        "✓ quick      done",
        "step 2",
        "waits for first",
        "conflicts with second",
        "waits for lock db, held by first",
        "waits for the root lock, held by first",
        "waits for a free thread",
        "1/8 done",
        "m ",
        "s left",
        "(silent ",
    ];
    parts.iter().for_each(|part| terminal.wait_for(part));
    terminal.send("?");
    terminal.wait_for("Ctrl-]");
    sandbox.write("end", "");
    terminal.exits(0);
    assert_lacks(&terminal.history(), "waits for");
    assert!(!terminal.screen().alternate_screen());
}

#[test]
fn an_update_is_selected_attached_detached_and_cancelled() {
    let sandbox = Sandbox::new(
        "[update.first]\ncommand = 'await end'\npriority = 1\n[update.second]\ncommand = 'echo earlier; await say; echo later; await never'\nretries = 1\n\
         [update.third]\nexe = 'true'\ndepends = 'second'\n[update.fourth]\nexe = 'true'\nafter = 'first'",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("earlier");
    terminal.send("\x1b[Bjja");
    terminal.wait_for("It has not started yet");
    terminal.send("cy");
    terminal.wait_for("fourth  cancelled");
    terminal.send("jjjka");
    terminal.wait_for("second is attached");
    sandbox.write("say", "");
    terminal.wait_for("earlier\nlater");
    terminal.send("\x1d");
    terminal.wait_for(VIEW);
    terminal.send("cnc");
    terminal.wait_for("Cancel second?");
    terminal.send("y");
    terminal.wait_for("third   blocked");
    sandbox.write("end", "");
    terminal.exits(1);
    let report = sandbox.run(&["history", "1", "--json"]).json();
    assert_eq!(
        ["first", "second"].map(|id| entry(&report, id)["state"].clone()),
        ["success", "cancelled"]
    );
}

#[test]
fn it_fits_a_small_window_with_many_wide_ids() {
    let items: Vec<String> = (0..200)
        .map(|index| format!("日本語のとても長い名前👍{index}"))
        .collect();
    let sandbox = Sandbox::new(&format!(
        "[update.u]\nfor_each = {items:?}\ncommand = 'echo 進捗進捗進捗進捗進捗進捗進捗進捗進捗進捗進捗進捗進捗; await end'"
    ));
    let mut terminal = Terminal::start(sandbox.command(&[]), 10, 40);
    terminal.wait_for("進捗");
    terminal.send(&"j".repeat(250));
    terminal.wait_until("the last to be selected", |terminal| {
        terminal
            .text()
            .lines()
            .any(|line| line.starts_with('›') && line.contains("199"))
    });
    terminal.watch(Duration::from_millis(400));
    terminal.wait_for("0/200 done");
    assert_eq!(terminal.history().matches("0/200 done").count(), 1);
    assert!(
        terminal.history().lines().count() <= 11,
        "{}",
        terminal.history()
    );
    for (rows, columns) in [(2, 2), (3, 12), (30, 100)] {
        terminal.resize(rows, columns);
        terminal.watch(Duration::from_millis(200));
    }
    sandbox.write("end", "");
    terminal.exits(0);
    assert_contains(&terminal.text(), "200 succeeded");
}

#[test]
fn a_childs_escape_codes_do_not_reach_it_and_it_is_not_wiped_between_frames() {
    let script = r"printf '\033[2J\033[H\033[?1049h\033[?1000h\033]0;title\007\033[5;9r\033[31mred\a'; await end";
    let sandbox = one_update(script, "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("red");
    let settled = terminal.received().len();
    terminal.watch(Duration::from_millis(600));
    assert_contains(&terminal.text(), "1 update from");
    let received = String::from_utf8_lossy(terminal.received()).into_owned();
    ["[2J", "1049", "1000h", "title", "5;9r", "\x07"]
        .iter()
        .for_each(|code| assert_lacks(&received, code));
    assert_lacks(
        &String::from_utf8_lossy(&terminal.received()[settled..]),
        "\x1b[J",
    );
    sandbox.write("end", "");
    terminal.exits(0);
}

#[test]
fn an_updates_terminal_follows_the_window() {
    for root in [false, true] {
        let script = "trap 'stty size >after' WINCH; stty size >before; until [ -s after ]; do sleep 0.05; done";
        let sandbox = one_update(script, &format!("root = {root}"));
        let mut terminal = Terminal::start(sandbox.command(&[]), 31, 97);
        assert_eq!(sandbox.wait_for_line("before"), "31 97");
        terminal.resize(12, 50);
        terminal.exits(0);
        assert_eq!(sandbox.read("after"), "12 50\n");
    }
}

#[test]
fn no_color_is_heeded() {
    let sandbox = one_update("true", "");
    for (command, is_green) in [
        ("$PU", true),
        ("NO_COLOR=1 $PU", false),
        ("$PU --color never", false),
    ] {
        let mut terminal = in_shell(&sandbox, command);
        terminal.exits(0);
        assert_eq!(
            String::from_utf8_lossy(terminal.received()).contains("\x1b[32m"),
            is_green
        );
    }
}

#[test]
fn a_daemon_survives_the_end_of_its_updates_terminal() {
    for root in [false, true] {
        let sandbox = one_update("sleep 300 & echo $! >pid", &format!("root = {root}"));
        sandbox.terminal(&[]).exits(0);
        let daemon = sandbox.read("pid").trim().parse().unwrap();
        std::thread::sleep(Duration::from_millis(200));
        assert!(is_alive(daemon));
        send_signal(daemon, rustix::process::Signal::KILL);
    }
}

#[test]
fn a_frame_for_a_window_that_has_shrunk_since_leaves_no_stale_row() {
    let sandbox = Sandbox::new(
        "[update.u]\nfor_each = ['1', '2', '3', '4', '5', '6']\ncommand = 'await end'",
    );
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for(VIEW);
    for rows in [3, 24, 4, 20, 3] {
        // Frames for the old size are then still on their way.
        std::thread::sleep(Duration::from_millis(400));
        terminal.resize(rows, 80);
        terminal.watch(Duration::from_millis(50));
    }
    sandbox.write("end", "");
    terminal.exits(0);
    let history = terminal.history();
    assert!(
        !history.contains(VIEW) && !history.contains(|c| ('⠀'..='⣿').contains(&c)),
        "{history}"
    );
}

#[test]
fn many_repositories_are_one_row() {
    let sandbox = Sandbox::new(
        "[update.repos]\npreset = 'git'\nfor_each = ['~/src/*']\ncommand = 'await ~/end'",
    );
    sandbox.shell("for n in $(seq 30); do git init -q src/r$n; git -C src/r$n -c user.name=t -c user.email=t@t commit -qm x --allow-empty; git -C src/r$n remote add origin .; git -C src/r$n fetch -q; git -C src/r$n branch -q -u origin/$(git -C src/r$n branch --show-current); done").exits(0);
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("0 of 30 done");
    terminal.wait_for(VIEW);
    assert_eq!(
        terminal.text().matches("repos").count(),
        1,
        "{}",
        terminal.text()
    );
    sandbox.write("end", "");
    terminal.exits(0);
    assert!(
        terminal.history().lines().count() < 10,
        "{}",
        terminal.history()
    );
}
