use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const READY: &str = "\x1b_w:ready\x1b\\";
const DOCUMENT: &str = "\x1b_w:document\x1b\\";
const HEADING: &str = "── apt asks (Ctrl-] puts it off) ──\r\n";

fn after(output: &[&str]) -> Conversation {
    let mut conversation = Conversation::new(Marks("w".to_owned()), true);
    conversation.push(output.concat().as_bytes());
    conversation
}

fn shown(conversation: &mut Conversation) -> String {
    String::from_utf8(conversation.take_shown()).unwrap()
}

#[test]
fn the_document_is_kept_apart_from_the_lines() {
    let end = "\x1b_w:exit=1\x1b\\Connection to nas closed.\r\n";
    let (heard, shown) = after(&["Welcome\r\n", READY, "\na b\n", DOCUMENT, "{}", end]).finish();
    assert_eq!(shown, b"Welcome\r\na b\r\n");
    assert_eq!(heard.document, b"{}");
    assert_eq!(heard.phase, Phase::Over(1));
}

#[test]
fn a_question_lasts_until_enter_and_a_dialog_until_it_closes() {
    let mut conversation = after(&[READY, "apt │ Continue? [Y/n]\n"]);
    assert!(!conversation.is_asking() && !conversation.may_be_prompting());
    conversation.push(format!("{HEADING}a | table\r\nContinue? ").as_bytes());
    conversation.note_keys(b"y");
    assert!(conversation.is_asking());
    conversation.note_keys(b"\r");
    assert!(!conversation.is_asking() && !conversation.may_be_prompting());

    conversation.push(format!("y\r\n\r{HEADING}\x1b[?1049h\rone row\nnext row\n").as_bytes());
    conversation.note_keys(b"\r");
    assert!(conversation.is_asking());
    conversation.push(b"\x1b[?1049l\r");
    assert!(!conversation.is_asking() && !conversation.may_be_prompting());
}

#[test]
fn a_question_that_the_far_side_withdraws_is_over() {
    let conversation = after(&[READY, HEADING, "Key? \x1b[m\r\n", "apt │ going on\n"]);
    assert!(!conversation.is_asking());
}

#[test]
fn only_a_question_may_draw_and_nothing_may_do_more() {
    let harmful = "\x1b]0;title\x07\x1b]52;c;aGk=\x07\x1bc\x1b[3J\x1b[21t\x1b[?1000h\x1bP$q\x1b\\\
                   \u{9b}\u{202e}\x07\x0c\x0e\x05";
    let mut conversation = after(&["\x1b[2Ja\n", READY, "\x1b[Ab", harmful, "\n"]);
    assert_eq!(shown(&mut conversation), "a\r\nb\r\n");
    conversation.push(format!("{HEADING}\x1b[31m{harmful}c").as_bytes());
    assert_eq!(shown(&mut conversation), format!("\x0c{HEADING}\x1b[31mc"));
}

#[test]
fn all_that_it_sends_is_bounded() {
    let line = "x ".repeat(2000) + "\n";
    let mut conversation = after(&[READY, &line.repeat(MOST_LINES / 4000 + 100)]);
    let lines = shown(&mut conversation);
    assert!(lines.len() < MOST_LINES + 2 * LONGEST_LINE && lines.ends_with("own logs]\r\n"));
    assert_eq!(conversation.phase(), Phase::Working);
    conversation.state.total_shown = MOST_SHOWN - 100;
    conversation.push(format!("{HEADING}{line}").as_bytes());
    assert_eq!(conversation.phase(), Phase::Flooded);

    let (heard, _) = after(&[READY, DOCUMENT, &"x".repeat(MOST_DOCUMENT + 1)]).finish();
    assert_eq!((heard.phase, heard.document.len()), (Phase::Flooded, 0));
}

fn piece() -> impl Strategy<Value = Vec<u8>> {
    let known = [
        READY, DOCUMENT, HEADING, "\x1b", "\x1b[", "\x1b]", "\r", "\n", "é ", "\u{9b}",
    ];
    prop_oneof![
        proptest::sample::select(known.to_vec()).prop_map(Vec::from),
        proptest::collection::vec(any::<u8>(), 0..6),
    ]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_bytes_come_out_harmless_however_they_are_cut(
        pieces in proptest::collection::vec(piece(), 0..40),
        size in 1..9_usize,
    ) {
        let (bytes, mut whole, mut cut) = (pieces.concat(), after(&[]), after(&[]));
        whole.push(&bytes);
        bytes.chunks(size).for_each(|chunk| cut.push(chunk));
        let text = shown(&mut whole);
        prop_assert_eq!(&text, &shown(&mut cut));
        let is_known = |c: char| !crate::text::steers_terminal(c) || "\r\n\t\x08\x0c\x1b".contains(c);
        prop_assert!(text.chars().all(is_known));
        for after_escape in text.split('\x1b').skip(1) {
            prop_assert!(after_escape.starts_with(['[', '(', '7', '8', '=', '>', 'D', 'E', 'M']));
        }
    }
}
