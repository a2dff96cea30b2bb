//! The end of a run: each update once, and first what needs the person.

use crate::support::{Sandbox, assert_contains, assert_lacks};

const CONFIG: &str = r#"
    updater.output_duration = false
    update.idle = { exe = 'true', enabled = false }
    update.calm = { exe = 'true' }
    update.newer = { command = 'touch 1', versions = 'test -e 1 && echo p 2 || echo p 1' }
    update.older = { command = 'touch 2', versions = 'test -e 2 && echo q 1 || echo q 2' }
    update.warned = { command = 'echo held >>"$PU_WARNINGS"' }
    update.next = { exe = 'true', depends = 'broken' }
    update.broken = { command = 'echo oops; exit 3' }
"#;

/// What follows the lines of the run's progress, without the log's path.
fn rows(sandbox: &Sandbox, args: &[&str]) -> Vec<String> {
    let stdout = sandbox.run(args).exits(1).stdout;
    let lines = stdout.split("\n\n").nth(1).unwrap().lines();
    let words = |line: &str| Vec::from_iter(line.split_whitespace().take(5)).join(" ");
    lines
        .filter(|it| !it.contains("log: "))
        .map(words)
        .collect()
}

#[test]
fn each_update_has_one_row_with_all_its_news_under_it() {
    let rows = rows(&Sandbox::new(CONFIG), &[]);
    let starts = [
        "✗ broken failed exit code",
        "oops",
        "! next blocked",
        "✓ older success 1 downgraded",
        "q 2 -> 1 (downgraded)",
        "▲ warned success 1 warning",
        "! held",
        "✓ newer success 1 upgraded",
        "p 1 -> 2",
        "✓ calm success",
        "- idle skipped",
    ];
    assert_eq!(rows.len(), starts.len(), "{rows:#?}");
    for (row, start) in rows.iter().zip(starts) {
        assert!(row.starts_with(start), "{rows:#?}");
    }
}

#[test]
fn without_states_only_what_has_news_is_listed() {
    let report = rows(&Sandbox::new(CONFIG), &["--output-states=false"]).join("\n");
    for part in [
        "broken failed",
        "next blocked",
        "newer 1 upgraded\np 1 -> 2",
        "! held",
    ] {
        assert_contains(&report, part);
    }
    for part in ["success", "calm", "idle"] {
        assert_lacks(&report, part);
    }
}

#[test]
fn a_short_screen_keeps_the_failure_in_sight_or_names_it() {
    let many = format!(
        "update.n = {{ exe = 'true', for_each = {:?} }}",
        Vec::from_iter(10..40)
    );
    let screen = |config: &str| {
        let sandbox = Sandbox::new(&format!("{config}{many}"));
        let mut terminal = sandbox.terminal(&[]);
        terminal.exits(1);
        terminal.text()
    };
    let fitting = screen(CONFIG);
    assert_contains(&fitting, "exit code 3\n   oops\n");
    assert_contains(&fitting, "✓ success: calm, n:10, n:11,");
    assert_contains(&fitting, "n:38, n:39\n");
    assert_lacks(&fitting, "further up");

    let overflowing = screen(&CONFIG.replace("echo oops", "seq 30"));
    assert_contains(&overflowing, "Look further up for broken\n");
}
