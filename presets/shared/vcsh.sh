# shellcheck shell=sh disable=SC2034
#include try-each
#include git-state
# vcsh_enter NAME: points git at that repository.
vcsh_enter() {
  GIT_DIR=$(vcsh run "$1" git rev-parse --absolute-git-dir) && export GIT_DIR && cd "$(git rev-parse --show-toplevel)" || return
  git_as="vcsh $1"
}
names=$(vcsh list) followed=
for name in $names; do
  if ! why=$(vcsh_enter "$name" && git_unfollowed); then followed="$followed $name"
  elif [ "$why" != "it has no remote" ]; then warn "$name is not pulled, as $why: see \`vcsh $name status\`"
  fi
done
