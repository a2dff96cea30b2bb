//! While a question is being answered every key arrives, in order, and none goes further.

use std::time::Duration;

use rustix::process::Signal;

use crate::support::{Terminal, assert_contains, send_signal};
use crate::{VIEW, one_update};

/// Reads keys until Enter, and runs `redraw` after each. Then asks something else.
fn editor(draw: &str, redraw: &str) -> String {
    format!(
        r#"stty -icanon -echo; {draw}
        while key=$(head -c1); [ -n "$key" ]; do text+=$key; {redraw}; done
        stty sane; echo; printf %s "$text" >got; read -p 'Sure? ' x; echo "[$x]" >sure"#
    )
}

#[test]
fn a_prompt_that_redraws_at_each_key_gets_them_all_at_any_speed() {
    let prompts = [
        (
            r"printf 'Where: \n'",
            r#"printf '\033[A\r\033[KWhere: %q\n' "$text""#,
        ),
        (
            r"printf 'Where: '",
            r#"printf '\n\033[A\rWhere: %q' "$text""#,
        ),
        (
            r"printf 'Where: '",
            r#"printf '\nWhere: %s' "${text//[^a-z\/]}""#,
        ),
        // It grows by a line at each key.
        (
            r"printf 'Where: \n'",
            r"printf '\033[A\r\033[Kmatch\nWhere: \n'",
        ),
        (r"printf 'Where: '", ":"),
    ];
    for (draw, redraw) in prompts {
        for gap in [0, 20, 120] {
            let sandbox = one_update(&editor(draw, redraw), "");
            let mut terminal = sandbox.terminal(&[]);
            terminal.wait_until("the question", |terminal| {
                let text = terminal.text();
                text.contains("a asks") && text.contains("Where:")
            });
            let keys = ["/", "s", "r", "v", "\x1b[B", "\x1b[B", "/", "a"];
            for key in keys.into_iter().chain(["\r\r"]) {
                terminal.send(key);
                if gap > 0 {
                    terminal.watch(Duration::from_millis(gap));
                }
            }
            terminal.answer("Sure?", "meant");
            terminal.exits(0);
            assert_eq!(sandbox.read("got"), keys.concat(), "{redraw}, {gap} ms");
            assert_eq!(sandbox.read("sure"), "[meant]\n");
        }
    }
}

#[test]
fn what_follows_a_one_key_answer_does_not_reach_the_next_widget() {
    let ask =
        r#"printf '\033[?25l%s\n' "$1"; head -c1 >"$1"; printf '\033[A%s done\n\033[?25h' "$1""#;
    let script = format!("stty -icanon -echo; ask() {{ {ask}; }}; ask First; ask Second");
    let sandbox = one_update(&script, "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("─\nFirst");
    terminal.send("yes\r");
    terminal.wait_for("First done");
    terminal.watch(Duration::from_millis(1500));
    terminal.wait_for("\nSecond");
    terminal.send("n");
    terminal.exits(0);
    assert_eq!(
        ["First", "Second"].map(|name| sandbox.read(name)),
        ["y", "n"]
    );
}

#[test]
fn an_enter_behind_the_key_that_closes_a_dialog_goes_nowhere() {
    // A letter, Ctrl-X and F10.
    for keys in ["jjjjjq", "jjjjj\x18", "\x18", "j\x1b[21~"] {
        let script = format!(
            r"stty -icanon -echo; printf '\033[?1049hDialog'; dd bs=1 count={} status=none >keys
              printf '\033[?1049l'; stty sane; read -p 'Sure? ' x; echo [$x] >got",
            keys.len()
        );
        let sandbox = one_update(&script, "");
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_until("the dialog", |terminal| {
            terminal.screen().alternate_screen()
        });
        terminal.send(&format!("{keys}\r"));
        terminal.answer("Sure?", "meant");
        terminal.exits(0);
        assert_eq!(
            ["keys", "got"].map(|name| sandbox.read(name)),
            [keys, "[meant]\n"]
        );
    }
}

#[test]
fn an_enter_behind_a_key_that_turns_a_question_down_goes_nowhere() {
    let raw = "stty -icanon -echo; printf 'Go? '; dd bs=1 count=5 status=none >keys; stty sane";
    for (question, keys) in [
        ("read -p 'Go? ' x", "\x04"),
        (raw, "text\x04"),
        (raw, "text\x1b"),
    ] {
        let script = format!("{question}; echo; read -p 'Sure? ' x; echo [$x] >got");
        let sandbox = one_update(&script, "");
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_for_prompt("Go?");
        terminal.send(&format!("{keys}\r"));
        terminal.answer("Sure?", "meant");
        terminal.exits(0);
        assert_eq!(sandbox.read("got"), "[meant]\n", "{keys:?}");
    }
}

#[test]
fn an_enter_goes_nowhere_though_the_runner_was_too_slow_to_see_the_question_go() {
    let questions = [
        ("", r"\n"),
        (r"\033[?25l", r"\033[?25h\n"),
        (r"\033[?1049h", r"\033[?1049l"),
    ];
    for (opening, closing) in questions {
        let script = format!(
            r"stty -icanon -echo; printf '{opening}Go? '; head -c1 >key; kill -STOP $(<runner)
              printf '{closing}Sure? '; touch moved-on; read x; echo [$x] >got"
        );
        let sandbox = one_update(&script, "");
        let mut terminal = sandbox.terminal(&[]);
        sandbox.write("runner", terminal.pid().to_string());
        terminal.wait_until("the question", |terminal| {
            terminal.before_cursor().starts_with("Go?")
        });
        terminal.send("n");
        sandbox.wait_for_file("moved-on");
        terminal.send("\r");
        terminal.watch(Duration::from_millis(500));
        send_signal(terminal.pid(), Signal::CONT);
        terminal.answer("Sure?", "meant");
        terminal.exits(0);
        assert_eq!(sandbox.read("got"), "[meant]\n", "{opening}");
    }
}

#[test]
fn a_newline_in_a_bracketed_paste_is_text() {
    let sandbox = one_update(
        "read -d '' -e -p 'Token: ' x; printf %s \"$x\" | wc -c >got",
        "",
    );
    let long = "x".repeat(6000);
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for_prompt("Token:");
    terminal.send(&format!("\x1b[200~abc\r{long}\r\x1b[201~"));
    terminal.wait_for("xxx");
    terminal.send("end\0\r");
    terminal.exits(0);
    assert_eq!(sandbox.read("got").trim(), (long.len() + 8).to_string());
}

#[test]
fn a_widget_that_was_put_off_is_drawn_whole_again() {
    let script = r"stty -icanon -echo; printf '\033[?25lChannel\n> stable\n  beta\n'; head -c1";
    let sandbox = one_update(script, "");
    let mut terminal = sandbox.terminal(&[]);
    terminal.wait_for("─\nChannel");
    terminal.send("\x1d");
    terminal.wait_for("waits for you");
    terminal.send("a");
    terminal.wait_until("the widget again", |terminal| {
        terminal.text().matches("Channel\n> stable\n  beta").count() == 2
    });
    terminal.send("x");
    terminal.exits(0);
}

/// The kitty keyboard protocol's flags on the main and the alternate screen, after these bytes.
fn kitty_flags(terminal: &Terminal) -> [u32; 2] {
    let codes = regex::Regex::new(r"\x1b\[(?:([<>=])(\d*)u|\?1049([hl]))").unwrap();
    let (mut stacks, mut screen) = ([vec![0], vec![0]], 0);
    for code in codes.captures_iter(&String::from_utf8_lossy(terminal.received())) {
        let number = code.get(2).and_then(|number| number.as_str().parse().ok());
        let stack = &mut stacks[screen];
        match code.get(1).or(code.get(3)).unwrap().as_str() {
            ">" => stack.push(number.unwrap_or(0)),
            "<" => stack.truncate(
                stack
                    .len()
                    .saturating_sub(number.unwrap_or(1) as usize)
                    .max(1),
            ),
            "=" => *stack.last_mut().unwrap() = number.unwrap_or(0),
            switch => screen = usize::from(switch == "h"),
        }
    }
    stacks.map(|stack| *stack.last().unwrap())
}

#[test]
fn the_kitty_keyboard_protocol_is_undone_on_each_screen_and_hides_no_key_of_ours() {
    let settings = [
        (r"\033[=5u", [5, 0]),
        (r"\033[>1u\033[>3u\033[<u", [1, 0]),
        (r"\033[>1u\033[?1049h\033[=2u\033[>8u", [1, 8]),
    ];
    for (codes, flags) in settings {
        let sandbox = one_update(&format!("printf '{codes}Go? '; read x"), "");
        let mut terminal = sandbox.terminal(&[]);
        terminal.wait_for_prompt("Go?");
        assert_eq!(kitty_flags(&terminal), flags);
        terminal.send("\x1b[93;5u");
        terminal.wait_for(VIEW);
        assert_eq!(kitty_flags(&terminal), [0, 0]);
        terminal.send("a");
        terminal.wait_for_prompt("Go?");
        assert_eq!(kitty_flags(&terminal), flags);
        terminal.send("\r");
        terminal.exits(0);
        assert_eq!(kitty_flags(&terminal), [0, 0]);
    }
}

#[test]
fn an_interactive_shell_does_not_keep_the_terminal() {
    for root in [false, true] {
        let script = "bash --norc -ic 'true; uname'; read -p 'Go? ' x
                      bash --norc -ic 'true; uname'; bash -c 'read -t 100 -p Again? x'";
        let sandbox = one_update(
            &format!("exec dash -c \"{script}\""),
            &format!("root = {root}"),
        );
        let mut terminal = sandbox.terminal(&[]);
        terminal.answer("Go?", "y");
        terminal.wait_for_prompt("Again?");
        terminal.send("\x03");
        terminal.exits(130);
        assert_contains(&terminal.text(), "1 cancelled");
    }
}

#[test]
#[ignore = "needs strace"]
fn an_update_is_in_the_foreground_before_it_runs_however_slow_its_starter_is() {
    for root in [false, true] {
        let sandbox = one_update(
            "read -a stat </proc/$$/stat; test ${stat[4]} = ${stat[7]}",
            &format!("root = {root}"),
        );
        let slowed =
            "exec strace -f -o /dev/null -e trace=ioctl -e inject=ioctl:delay_enter=30000 $PU -q";
        crate::in_shell(&sandbox, slowed).exits(0);
    }
}
