//! Whether unfinished text reads like a question. Punctuation carries most of this, since it
//! holds across languages.

const QUESTION_MARKS: [char; 3] = ['?', '？', '؟'];
const COLONS: [char; 2] = [':', '：'];

const PASSWORD_WORDS: [&str; 17] = [
    "password",
    "passphrase",
    "passcode",
    "verification code",
    "passwort",
    "mot de passe",
    "contraseña",
    "senha",
    "wachtwoord",
    "hasło",
    "lösenord",
    "heslo",
    "пароль",
    "密码",
    "密碼",
    "パスワード",
    "암호",
];
const REQUEST_WORDS: [&str; 10] = [
    "enter", "choose", "choice", "select", "type", "username", "login", "name", "pin", "number",
];
/// Pagers, yay's menus, and dialogs on a terminal that has no second screen.
const WHOLE_PROMPTS: [&str; 5] = [":", ">", "::", "==>", ">>>"];
const PROMPT_PARTS: [&str; 8] = [
    "(end)",
    "--more--",
    "<ok>",
    "press enter",
    "press return",
    "[enter]",
    "[return]",
    "any key",
];

pub fn looks_like_question(text: &str) -> bool {
    let text = text.trim().to_lowercase();
    let (sentence, hints) = without_hints(&text);
    let requests = || {
        sentence
            .split(|c: char| !c.is_alphabetic())
            .any(|word| REQUEST_WORDS.contains(&word))
    };
    sentence.ends_with(QUESTION_MARKS)
        || text.ends_with(QUESTION_MARKS)
        || hints.iter().any(|hint| offers_choices(hint))
        || (text.ends_with(COLONS)
            && (requests() || hints.iter().any(|hint| hint.contains("default"))))
        || has_prefilled_default(&text)
        || looks_like_password(&text)
        || WHOLE_PROMPTS.contains(&text.as_str())
        || PROMPT_PARTS.iter().any(|part| text.contains(part))
}

pub fn looks_like_password(text: &str) -> bool {
    let text = text.trim().to_lowercase();
    text.ends_with(COLONS)
        && (text.starts_with("[sudo") || PASSWORD_WORDS.iter().any(|word| text.contains(word)))
}

/// Whether sudo or its like says here that a password was not accepted.
pub fn reports_refusal(text: &str) -> bool {
    let text = text.to_lowercase();
    let phrases = [
        "incorrect password",
        "incorrect authentication",
        "authentication fail",
        "authorization fail",
        "no password was provided",
        "access denied",
    ];
    // sudo-rs says "Authentication failed, try again" of a mere typo.
    phrases.iter().any(|phrase| text.contains(phrase)) && !text.contains("try again")
}

/// `Restart? [yes/no] no`, as readline shows an answer that Enter would take.
fn has_prefilled_default(text: &str) -> bool {
    let Some((question, default)) = text.rsplit_once(' ') else {
        return false;
    };
    let (sentence, hints) = without_hints(question);
    default.chars().all(char::is_alphanumeric)
        && (sentence.ends_with(QUESTION_MARKS) || hints.iter().any(|hint| offers_choices(hint)))
}

/// Splits `Continue? [y/n] (y):` into `Continue?` and what is in its closing brackets.
fn without_hints(mut text: &str) -> (&str, Vec<&str>) {
    let mut hints = Vec::new();
    loop {
        text =
            text.trim_end_matches(|c: char| c.is_whitespace() || COLONS.contains(&c) || c == '>');
        let bracketed = |(open, close): (char, char)| text.strip_suffix(close)?.rsplit_once(open);
        let Some((before, hint)) = [('[', ']'), ('(', ')'), ('（', '）')]
            .into_iter()
            .find_map(bracketed)
        else {
            return (text, hints);
        };
        hints.push(hint);
        text = before;
    }
}

/// `Y/n` or `oui/non`, but not `3/10`, `kB/s` or `main/amd64`.
fn offers_choices(hint: &str) -> bool {
    let choices: Vec<&str> = hint.split(['/', '|']).map(str::trim).collect();
    let is_word = |choice: &&str| {
        (1..=4).contains(&choice.chars().count()) && choice.chars().all(char::is_alphabetic)
    };
    let is_rate = matches!(choices[..], [unit, "s"] if unit.ends_with('b'));
    choices.len() >= 2 && choices.iter().take(2).all(is_word) && !is_rate
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn questions_are_told_from_progress() {
        let questions = [
            "Do you want to continue? [Y/n] ",
            "Möchten Sie fortfahren? [J/n] ",
            "Souhaitez-vous continuer ? [O/n] ",
            "Хотите продолжить? [Д/н] ",
            "您希望继续执行吗？ [Y/n] ",
            "Is this ok [y/N]: ",
            "Continue? [y/n/v/...? shows all options] (y): ",
            "*** config (Y/I/N/O/D/Z) [default=N] ? ",
            "Enter a number (default=1): ",
            "Are you sure you want to continue connecting (yes/no/[fingerprint])? ",
            "[sudo] Passwort für ada: ",
            "Press Enter to continue",
            "==> ",
            "Restart services? [yes/no] no",
            "Welche Dienste sollen neu gestartet werden? 1",
        ];
        for text in questions {
            assert!(looks_like_question(text), "{text}");
        }
        let progress = [
            "",
            "Resolving mirrors: ",
            "Reading package lists... ",
            "Downloading (3/10)",
            "Fetched 12 MB [kB/s]",
            "50% [Waiting for headers]",
            "Get:1 bookworm [main/amd64]",
            "Setting up passwordsafe (1.2) ...",
            "GET /index?page=2",
        ];
        for text in progress {
            assert!(!looks_like_question(text), "{text}");
        }
    }
}
