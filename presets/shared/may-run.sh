# shellcheck shell=sh
# Whether $PU_SUDO would run this program, found out without logging a refusal.
may_run() {
  case ${PU_SUDO%% *} in
    *sudo | *sudo-rs)
      ${PU_SUDO%% *} -nl "$1" || return
      ${PU_SUDO%% *} -nl | grep -Eq "NOPASSWD:.*( ALL|/$1)(,|\$)" || ${PU_SUDO%% *} -nv
      ;;
    *doas) [ "$(doas -C /etc/doas.conf "$1")" != deny ] ;;
  esac >/dev/null 2>&1
}
