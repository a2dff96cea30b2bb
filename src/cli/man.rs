//! `man`: the manual page, from the same definitions as `--help`.

use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::Exit;
use super::args::Cli;
use crate::config;
use crate::ui::Sink;

const DESCRIPTION: &str = "Runs the updates of a config file side by side, in the order that their \
    dependencies and locks allow. Each question is shown in its turn, sudo's password is asked for once, \
    and an update that runs as root is left to finish when the run is stopped.";

const EXAMPLE: &str = r#"[update.system]
command = "$PU_SUDO pacman -Syu"
root = true

[update.rustup]
preset = "rustup"

[update.cargo]
command = "cargo install-update --all"
depends = ["rustup"]
every = "7d""#;

const SECTIONS: [(&str, &str); 5] = [
    (
        "VALUES",
        "A duration is \"90s\", \"1h 30m\", \"7d\" or a number of seconds. A path may start with ~, and a relative \
         one starts at the config file's folder.",
    ),
    (
        "ENVIRONMENT",
        "An update gets PU_ID, PU_SUDO (empty for root), PU_YES (its yes_flags, under --yes), PU_ASSUME_YES, PU_COOLDOWN, PU_WARNINGS and PU_ITEM (under for_each). \
         on_input and on_failure get PU_ID and PU_LOG; on_done gets PU_STATUS, PU_FAILED and PU_REPORT. \
         XDG_CONFIG_HOME, XDG_STATE_HOME, NO_COLOR and RUST_LOG are heeded.",
    ),
    (
        "FILES",
        "The config is the first that exists of ./updates.toml, ~/.config/parallel-updater/updates.toml and \
         ~/.config/parallel-update-cli/updates.toml. With none, the tools found on this machine are updated. \
         Logs and records are kept in ~/.local/state/parallel-updater.",
    ),
    (
        "THE LIVE VIEW",
        "Up and down (or k and j) select, a attaches, Ctrl-] detaches, c then y cancels one update, q stops the run, and ? helps.",
    ),
    (
        "EXIT STATUS",
        "0: all succeeded or were skipped. 1: something failed, was blocked or was cancelled. 2: bad usage or config. \
         75: another run of this config is under way. 128+N: interrupted by signal N.",
    ),
];

pub fn main(out: &mut Sink) -> Exit {
    let man = Man::new(Cli::command());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    Roff::new()
        .control("SH", ["DESCRIPTION"])
        .text([roman(DESCRIPTION)])
        .to_writer(&mut page)?;
    man.render_options_section(&mut page)?;

    // clap_mangen's own list of commands points to a page for each, and there are none.
    let mut roff = Roff::new();
    let entry = |roff: &mut Roff, name: &str, text: &str| {
        _ = roff
            .control("TP", [])
            .text([bold(name)])
            .text([roman(text)])
    };
    roff.control("SH", ["COMMANDS"]);
    for command in Cli::command().get_subcommands() {
        let operands = command.get_arguments().map(|operand| {
            let name = operand.get_id().as_str().to_uppercase();
            match operand.get_long() {
                Some(option) if operand.get_action().takes_values() => {
                    format!(" [--{option} {name}]")
                }
                Some(option) => format!(" [--{option}]"),
                None if name == "IDS" => " [ID]...".to_owned(),
                None if operand.is_required_set() => format!(" {name}"),
                None => format!(" [{name}]"),
            }
        });
        let usage = command.get_name().to_owned() + &operands.collect::<String>();
        entry(
            &mut roff,
            &usage,
            &command
                .get_about()
                .map(ToString::to_string)
                .unwrap_or_default(),
        );
    }
    let schema = config::schema();
    for (title, table) in [
        ("KEYS OF [updater]", &schema["properties"]["updater"]),
        ("KEYS OF [update.ID]", &schema["definitions"]["update"]),
    ] {
        roff.control("SH", [title]);
        for (key, property) in table["properties"].as_object().into_iter().flatten() {
            entry(
                &mut roff,
                key,
                property["description"].as_str().unwrap_or_default(),
            );
        }
    }
    roff.control("SH", ["EXAMPLE"])
        .control("nf", [])
        .text([roman(EXAMPLE)])
        .control("fi", []);
    for (title, text) in SECTIONS {
        roff.control("SH", [title]).text([roman(text)]);
    }
    page.write_all(roff.render().as_bytes())?;
    out.write(page);
    Ok(0)
}
