# shellcheck shell=sh
#include warn
# An upgrade is `git reset --hard`. Flutter looks out for uncommitted changes, but not for commits.
about=$(flutter --version --machine) || exit
root=$(printf '%s\n' "$about" | sed -n 's/^ *"flutterRoot": "\(.*\)".*/\1/p')
own=$(git -C "${root:?}" rev-list --max-count 1 HEAD --not --remotes --tags) || exit
if ! git -C "$root" symbolic-ref --quiet HEAD >/dev/null; then
  warn "Flutter is pinned to one version: to follow a channel, type \`flutter channel stable\`"
  exit 0
elif [ "$own" ]; then
  warn "Flutter has commits of your own, which an upgrade would drop: see \`git log\` in $root"
  exit 0
fi
