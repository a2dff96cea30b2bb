# shellcheck shell=sh
#include may-run
# sudo drops variables, so they are set beyond it. A sudoers that allows only the package manager
# refuses env, and passes on what its env_keep names.
unattended() {
  if may_run env; then
    $PU_SUDO env DEBIAN_FRONTEND=noninteractive NEEDRESTART_MODE=l "${@}"
  else
    DEBIAN_FRONTEND=noninteractive NEEDRESTART_MODE=l $PU_SUDO "${@}"
  fi
}
as_root() { if [ -n "$PU_YES" ]; then unattended "${@}"; else $PU_SUDO "${@}"; fi; }
