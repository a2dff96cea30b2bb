# shellcheck shell=sh
git_setting() {
  export "GIT_CONFIG_KEY_${GIT_CONFIG_COUNT:=0}=$1" "GIT_CONFIG_VALUE_$GIT_CONFIG_COUNT=$2" GIT_CONFIG_COUNT=$((GIT_CONFIG_COUNT + 1))
}
# git_forward_only: from here on a plain `git pull` neither merges nor stashes, which can end in conflicts.
git_forward_only() {
  git_setting pull.ff only
  for setting in pull.rebase pull.autoStash merge.autoStash rebase.autoStash; do git_setting $setting false; done
}
