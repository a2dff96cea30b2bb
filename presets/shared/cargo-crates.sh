# shellcheck shell=sh
#include warn-each
installed=$(cargo install --list) || exit
crates() { printf '%s\n' "$installed" | grep -E '^[^ ]+ v.*:$' | grep -E "${@}" | awk '{ print $1 }'; }
# --git would move these to the tip of the default branch.
pinned=$(crates '[?](tag|rev)=')
printf '%s\n' "$pinned" | warn_each "is pinned to a tag or commit: \`cargo install --git\` again to move it"
# shellcheck disable=SC2034
from_git=$(crates '#[0-9a-f]+\):$' | grep -vxF "$pinned")
