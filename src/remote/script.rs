//! The command that the far side's login shell is given, and the marks that it sends back.

use std::hash::{BuildHasher, RandomState};

use super::call::{Call, Errand};

/// `-onlcr` tells the far side's own lines, which then end in a bare newline, from those of a
/// program that has the keyboard. `read` keeps anything from starting until we have heard of it. The
/// trap lets the document out after a Ctrl-C; a hangup ends this shell, which passes it on.
const SCRIPT: &str = r#"unset PU_SCRIPT
mark() { printf '\033_%s:%s\033\\' "$word" "$1"; }
stty -onlcr -echoctl noflsh
command -v -- "$program" >/dev/null || { mark missing; exit 127; }
if [ -n "$cleanup" ]; then
  case $("$program" --help) in *--cleanup*) ;; *) cleanup=; mark no-cleanup ;; esac
fi
stopped= document= code=130
trap stopped=1 INT
mark ready
if read -r _ && [ -z "$stopped" ]; then
  document=$(work "$@")
  code=$?
fi
trap '' INT
stty -echo
mark document
printf %s "$document"
mark "exit=$code"
"#;

/// ssh gives a command no login shell, and so not the PATH that a profile sets. csh cannot be one
/// and take a command, but has read its own file already.
const LOG_IN: &str = r#"case ${SHELL##*/} in
  sh|ash|bash|dash|ksh|mksh|zsh|fish)
    exec "$SHELL" -l -c 'exec /bin/sh -c '\''eval "$(printf "$PU_SCRIPT")"'\' ;;
esac
eval "$(printf "$PU_SCRIPT")"
"#;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Missing,
    NoCleanup,
    /// It starts when it is sent a newline.
    Ready,
    Document,
    Exit(u8),
}

/// A word in each mark that an update on the far side would not print by chance.
#[derive(Clone)]
pub struct Marks(pub String);

impl Marks {
    pub fn random() -> Self {
        Self(format!("{:016x}", RandomState::new().hash_one(())))
    }

    pub fn read(&self, sequence: &[u8]) -> Option<Mark> {
        let body = str::from_utf8(sequence).ok()?.strip_prefix("\x1b_")?;
        let name = body.strip_prefix(&self.0)?.strip_suffix("\x1b\\")?;
        Some(match name {
            ":missing" => Mark::Missing,
            ":no-cleanup" => Mark::NoCleanup,
            ":ready" => Mark::Ready,
            ":document" => Mark::Document,
            _ => Mark::Exit(name.strip_prefix(":exit=")?.parse().ok()?),
        })
    }
}

pub fn command(call: &Call, marks: &Marks, may_ask: bool) -> String {
    let (subcommand, flags): (_, &[&str]) = match call.errand {
        Errand::Run => ("run", &["--json", "--stream", "--color=never"]),
        Errand::Outdated => ("outdated", &["--json", "--color=never"]),
    };
    // The far side refuses a flag that is given twice.
    let is_new = |flag: &&str| {
        let mut given = call.args.iter().take_while(|arg| *arg != "--");
        !given.any(|arg| arg.split('=').next() == flag.split('=').next())
    };
    let flags = flags.iter().copied().filter(is_new);
    let words = flags.chain(call.args.iter().map(String::as_str));
    let words = words.map(quoted).collect::<Vec<_>>().join(" ");
    let cleanup = Some("--cleanup").filter(|flag| call.cleanup && is_new(flag));
    let (home, program) = match call.program.strip_prefix("~/") {
        Some(rest) => ("$HOME/", rest),
        None => ("", call.program.as_str()),
    };
    let input = if may_ask { "" } else { " </dev/null" };
    let script = format!(
        "word={} program={home}{} cleanup={}\nset -- {words}\n\
         work() {{ exec \"$program\" {subcommand} $cleanup \"$@\"{input}; }}\n{SCRIPT}",
        marks.0,
        quoted(program),
        cleanup.unwrap_or_default(),
    );
    for_any_shell(&script)
}

fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn for_any_shell(script: &str) -> String {
    let (script, log_in) = (for_printf(script), for_printf(LOG_IN));
    format!(r#"exec /bin/sh -c 'export PU_SCRIPT="{script}"; eval "$(printf "{log_in}")"'"#)
}

/// sh, fish and csh agree on single quotes only around text that has no quote, newline, `!` or
/// double backslash, and fish garbles a variable that is not ASCII. So all else travels as octal.
fn for_printf(text: &str) -> String {
    let spelt = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b" _-=./:,".contains(&byte) => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    text.bytes().map(spelt).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_word_arrives_as_it_was(word in r#"([\\'"$`!%\n*;(){} 0-9]|[^\x00]){0,30}"#) {
            let command = for_any_shell(&format!("printf %s {}", quoted(&word)));
            for shell in ["sh", "bash"] {
                let output = std::process::Command::new(shell).args(["-c", &command]).env("SHELL", "none").output();
                prop_assert_eq!(output.unwrap().stdout, word.as_bytes());
            }
        }
    }
}
