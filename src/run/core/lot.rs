//! Which parts of its life an update goes through in this run.

use crate::graph::NodeId;
use crate::run::plan::Plan;

#[derive(Clone, Copy)]
pub struct Lot {
    pub has_conditions: bool,
    pub lists_versions: bool,
    pub needs_repair: bool,
    pub refreshes: bool,
    /// Others wait for it only in case it replaces what they run on, and it can tell.
    pub may_spare: bool,
    pub upgrades: bool,
    pub cleans: bool,
}

impl Lot {
    pub fn of(plan: &Plan, node: NodeId) -> Self {
        let (update, upgrades) = (plan.updates[node], !plan.options.only_refreshes);
        let needs_repair = upgrades && plan.needs_repair[node] && !update.repair.is_empty();
        let cleans = plan.config.settings.cleanup && !update.cleanup.is_empty();
        // A repair, a cleanup and a second try may each change what `spares` has not seen.
        let is_foreseeable = !needs_repair && !cleans && update.retries == 0;
        Self {
            has_conditions: plan.has_conditions(node),
            lists_versions: upgrades && update.versions.is_some(),
            needs_repair,
            refreshes: !update.refresh.is_empty() && !plan.options.has_shown(update),
            may_spare: update.spares.is_some()
                && is_foreseeable
                && !plan.waiters_of(node).is_empty(),
            upgrades,
            cleans,
        }
    }
}
