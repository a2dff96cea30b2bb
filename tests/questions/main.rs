//! Real programs that ask, and others that only look so, plain and behind real sudo.
//!
//! `tests/questions/install` installs them. `QUESTIONS="dnf libraries"` runs only those rows or files.

#[path = "../system/machine.rs"]
#[allow(dead_code)]
mod machine;
#[path = "../support/mod.rs"]
mod support;

mod news;
mod person;
mod table;

use std::io::Write;
use std::sync::Mutex;

use person::{Fault, Typing};
use table::{Case, PACKAGE_MANAGERS, Row};

/// Rows mostly wait.
const ROWS_PER_CORE: usize = 5;

#[test]
fn the_table_is_wide_enough_to_judge_by() {
    let (look_alikes, askers): (Vec<_>, Vec<_>) =
        table::rows().into_iter().partition(Row::is_look_alike);
    assert!(askers.len() >= 60 && look_alikes.len() >= 20);
    for row in askers {
        let is_whole = row.got.is_some() && row.asks.contains_key(&table::Language::En);
        assert!(is_whole, "{} needs `got` and `asks.en`", row.name);
    }
}

#[test]
#[ignore = "needs root, and what tests/questions/install installs"]
fn questions_are_noticed_and_answered_and_nothing_else_is() {
    let rows = selected_rows();
    let (queue, results) = (Mutex::new(rows.iter()), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().next();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        for _ in 0..cores.min(8) * ROWS_PER_CORE {
            scope.spawn(|| {
                while let Some(row) = next() {
                    let machine = person::machine_for(row);
                    for case in row.cases() {
                        let fault = first_fault(&machine, case);
                        results.lock().unwrap().push((case, fault));
                    }
                }
            });
        }
    });
    judge(&rows, &results.into_inner().unwrap());
}

fn selected_rows() -> Vec<Row> {
    let mut rows = table::rows();
    let wanted = std::env::var("QUESTIONS").unwrap_or_default();
    let names: Vec<_> = wanted.split_whitespace().collect();
    let is = |row: &Row, name: &str| row.name == name || row.file == name;
    for name in &names {
        let exists = rows.iter().any(|row| is(row, name));
        assert!(exists, "QUESTIONS: there is no row or file {name:?}");
    }
    rows.retain(|row| names.is_empty() || names.iter().any(|name| is(row, name)));
    rows
}

fn first_fault(machine: &machine::Machine, case: Case) -> Option<Fault> {
    let typings = [Typing::KeyByKey, Typing::Burst];
    let is_once = case.row.is_look_alike() || case.row.drops_bursts;
    let count = if is_once { 1 } else { 2 };
    typings[..count].iter().find_map(|&typing| {
        let failure = person::meet(machine, case, typing).err()?;
        let (fault, evidence) = (failure.fault, failure.evidence);
        say(&format!("\n=== {case}, {typing:?}: {fault:?}\n{evidence}"));
        Some(fault)
    })
}

fn judge(rows: &[Row], results: &[(Case, Option<Fault>)]) {
    // How many cases of the rows that `is_counted` picks have this fault, and how many there are.
    let count = |fault: Fault, is_counted: fn(&Row) -> bool| {
        let cases = results.iter().filter(|(case, _)| is_counted(case.row));
        let faulty = cases.clone().filter(|result| result.1 == Some(fault));
        (faulty.count(), cases.count())
    };
    let (missed, asking) = count(Fault::Missed, |row| !row.is_look_alike());
    let (missed_managers, managers) = count(Fault::Missed, |row| row.file == PACKAGE_MANAGERS);
    let (false_alarms, looking) = count(Fault::FalseAlarm, Row::is_look_alike);
    let [wrong, stray, stuck] =
        [Fault::WrongAnswer, Fault::StrayEnter, Fault::Stuck].map(|fault| count(fault, |_| true).0);
    let look_alikes = rows.iter().filter(|row| row.is_look_alike()).count();

    let faults = results.iter().filter_map(|(case, fault)| {
        let fault = (*fault)?;
        Some(format!("{fault:?}: {case}\n"))
    });
    let mut faults: Vec<_> = faults.collect();
    faults.sort();
    say(&format!(
        "\n{}{} prompts in {asking} cases: {} noticed, {} of the package managers' {managers}\n\
         {look_alikes} look-alikes in {looking} cases: {false_alarms} false alarms\n\
         {wrong} wrong answers, {stray} stray Enters let through, {stuck} stuck",
        faults.concat(),
        rows.len() - look_alikes,
        asking - missed,
        managers - missed_managers,
    ));
    assert_eq!(missed_managers, 0, "a package manager's question is missed");
    assert!(missed * 100 <= asking * 3, "fewer than 97% are noticed");
    assert_eq!([false_alarms, wrong, stray, stuck], [0; 4]);
}

/// Past the test harness, which keeps what a passing test prints to itself.
fn say(text: &str) {
    writeln!(std::io::stderr().lock(), "{text}").unwrap();
}
