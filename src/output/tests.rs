use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::plain::PlainText;
use super::*;
use crate::terminal::Size;

#[test]
fn only_the_last_state_of_a_redrawn_display_is_kept() {
    let cases: [(&[u8], &str); 8] = [
        (b"\x1b[1;32mok\x1b[0m\r\n", "ok\n"),
        (b"10%\r50%\r100%\r\ndone", "100%\ndone\n"),
        (b"downloading 99%\rdone\n", "done\n"),
        (b"spin |\x08/\x08-\n", "spin -\n"),
        (
            b"head\na 1%\nb 1%\n\x1b[2Aa 99%\nb 50%\n\x1b[1F\x1b[Kb 99%\n",
            "head\na 99%\nb 99%\n",
        ),
        (
            b"one\n\x1b7\x1b[24;0fProgress: [ 20%]\x1b8two\n",
            "one\ntwo\n",
        ),
        (b"\x1b]0;title\x07a\xffb\x00\n", "a\u{fffd}b\n"),
        (b"\x1b]never closed\nkept\n", "\nkept\n"),
    ];
    for (bytes, expected) in cases {
        assert_eq!(plain_text(bytes), expected, "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_query_is_answered_and_not_replayed() {
    let mut mirror = Mirror::new(Size::default());
    assert_eq!(
        mirror.push(b"a\r\nbc\x1b[6n\x1b]0;title\x07?").replies,
        b"\x1b[2;3R"
    );
    assert_eq!(mirror.show(Gate::Open), b"a\r\nbc?");
    assert_eq!(mirror.push(b"\x1b[6n").shown, b"\x1b[6n");
}

#[test]
fn the_gate_shuts_before_the_next_question() {
    let mut mirror = Mirror::new(Size::default());
    mirror.show(Gate::UntilNewline);
    assert_eq!(mirror.push(b"y\r\nSure? ").shown, b"y\r\n\r");
    assert_eq!(mirror.show(Gate::Open), b"Sure? ");
}

/// Arbitrary bytes, among pieces that make them likely to mean something.
fn output() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &[&[u8]] = &[
        b"\x1b",
        b"\x1b[",
        b"\x1b[?",
        b"\x1b]",
        b"\x1b\\",
        b"\x1b7",
        b"\x1b8",
        b"\r",
        b"\n",
        b"\r\n",
        b"\x07",
        b"\x08",
        b"\t",
        b";",
        b"1",
        b"2",
        b"6n",
        b"25l",
        b"1049h",
        b"1049l",
        b"65535",
        b"A",
        b"B",
        b"C",
        b"G",
        b"H",
        b"J",
        b"K",
        b"L",
        b"P",
        b"@",
        b"m",
        b"r",
        b"text ",
        b"? [Y/n] ",
        "日本".as_bytes(),
        "e\u{301}👍".as_bytes(),
        b"\xc2\x9b",
        b"\xe6",
    ];
    let piece = prop_oneof![4 => proptest::sample::select(PIECES).prop_map(<[u8]>::to_vec), 1 => vec(any::<u8>(), 1..4)];
    vec(piece, 0..120).prop_map(|pieces| pieces.concat())
}

fn split<'a>(mut bytes: &'a [u8], lengths: &[usize]) -> Vec<&'a [u8]> {
    let mut chunks = Vec::new();
    for &length in lengths {
        let (chunk, rest) = bytes.split_at(length.min(bytes.len()));
        chunks.push(chunk);
        bytes = rest;
    }
    chunks.push(bytes);
    chunks
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn plain_text_has_no_controls_and_ignores_where_chunks_end(bytes in output(), lengths in vec(0..12usize, 0..60)) {
        let (mut plain, mut text) = (PlainText::new(usize::MAX), String::new());
        for chunk in split(&bytes, &lengths) {
            plain.push(chunk).apply(&mut text);
            crate::question::looks_like_question(&plain.before_cursor());
        }
        plain.finish().apply(&mut text);
        prop_assert!(!text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'));
        prop_assert_eq!(text, plain_text(&bytes));
    }

    #[test]
    fn the_log_holds_the_plain_text_however_often_it_is_saved(bytes in output(), lengths in vec(0..12usize, 0..20)) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let mut transcript = Transcript::new(Some(path.clone()), usize::MAX);
        for chunk in split(&bytes, &lengths) {
            transcript.push(chunk);
            transcript.save();
        }
        transcript.finish();
        prop_assert_eq!(std::fs::read_to_string(path).unwrap_or_default(), plain_text(&bytes));
    }

    #[test]
    fn the_mirror_ignores_where_chunks_end(bytes in output(), lengths in vec(0..12usize, 0..60), rows in 0..9u16, columns in 0..30u16) {
        let (mut whole, mut pieces) = (Mirror::new(Size { rows, columns }), Mirror::new(Size { rows, columns }));
        let replies: Vec<u8> = split(&bytes, &lengths).into_iter().flat_map(|chunk| pieces.push(chunk).replies).collect();
        prop_assert_eq!(replies, whole.push(&bytes).replies);
        prop_assert_eq!(pieces.show(Gate::Open), whole.show(Gate::Open));
    }

    #[test]
    fn shown_bytes_are_untouched_and_their_modes_are_undone(bytes in output(), lengths in vec(0..12usize, 0..60), columns in 0..30u16) {
        // The newline ends any sequence that is still open.
        let bytes = [&bytes[..], b"\n"].concat();
        let mut mirror = Mirror::new(Size::default());
        mirror.show(Gate::Open);
        let shown: Vec<u8> = split(&bytes, &lengths).into_iter().flat_map(|chunk| mirror.push(chunk).shown).collect();
        prop_assert_eq!(shown, bytes);

        mirror.resize(Size { rows: 3, columns });
        let mut terminal = vt100::Parser::default();
        terminal.process(&[mirror.hide(), mirror.show(Gate::Open), mirror.hide()].concat());
        prop_assert!(!terminal.screen().alternate_screen() && !terminal.screen().hide_cursor());
    }
}
