//! The other machines that topgrade updates.

use toml::Value;

use super::options::Form;
use super::sheet::Sheet;
use super::source::Source;
use super::tools::Tools;
use crate::config::{self, HostNames};

const ID: &str = "remotes";

/// Returns the id of the update, if there is any host.
pub fn carry(source: &mut Source, tools: &Tools, sheet: &mut Sheet) -> Option<String> {
    let mut hosts = HostNames::default();
    for written in source.list("misc.remote_topgrades") {
        // One file may serve them all, and topgrade passes over the machine that it runs on.
        let added = match written == config::hostname() {
            true => Err(format!("`{written}` is this machine")),
            false => hosts.add(&written),
        };
        let note = added.err().map(|why| format!("remote_topgrades: {why}"));
        sheet.lost.extend(note);
    }
    if hosts.all().is_empty() {
        return None;
    }
    sheet.lost.push(format!(
        "remote_topgrades: {} will run parallel-updater and not topgrade; install it there",
        hosts.all().join(", ")
    ));
    let entry = sheet.entry(ID).set("hosts", hosts.all().to_vec());
    entry.comment =
        Some("Each runs its own parallel-updater, and gets `yes` and `cleanup` from here.");
    let options = source.take("misc.ssh_arguments", |it: &Value| Form::Words.words(it));
    if let Some(options) = options.filter(|options| !options.is_empty()) {
        entry.set("ssh", [vec!["ssh".to_owned()], options].concat());
    }
    if !tools.allows(ID) {
        entry.set("enabled", false);
    }
    Some(ID.to_owned())
}
