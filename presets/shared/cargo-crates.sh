# shellcheck shell=sh
#include warn-each
installed=$(cargo install --list) || exit
crates() { printf '%s\n' "$installed" | grep -E '^[^ ]+ v.*:$' | grep -E "${@}" | awk '{ print $1 }'; }
# --git would move these to the tip of the default branch.
pinned=$(crates '[?](tag|rev)=')
printf '%s\n' "$pinned" | warn_each "is pinned to a tag or commit: \`cargo install --git\` again to move it"
# shellcheck disable=SC2034
from_git=$(crates '#[0-9a-f]+\):$' | grep -vxF "$pinned")
if [ -z "$PU_COOLDOWN" ]; then :
elif cargo install-update --help | grep -q -e --cooldown; then
  set -- --cooldown "$PU_COOLDOWN" "${@}"
  printf '%s\n' "$from_git" | warn_each "comes from git, where \`cooldown\` is not kept"
else
  warn "\`cooldown\` is not kept: needs cargo-update 20.0.0"
fi
