# shellcheck shell=sh
#include apt-plan
#include new-configs
#include needrestart
# apt_aftercare VERB FLAG...: as for the upgrade.
apt_aftercare() {
  apt_plan "${@}" | while read -r name _; do
    warn "$name was not upgraded; to see why, type \`${PU_SUDO:+sudo }apt install --only-upgrade $name\`"
  done
  warn_of_new_configs '*.dpkg-dist' "merge it into yours"
  warn_of_new_configs '*.ucf-dist' "merge it into yours"
  warn_of_old_services
}
