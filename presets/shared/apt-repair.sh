# shellcheck shell=sh
#include apt-unattended
#include apt-wait
half_done() { dpkg-query --show --showformat='${db:Status-Abbrev}\n' | grep -qv '^.[inc] '; }
if may_run dpkg; then unattended dpkg --force-confdef --force-confold --configure -a; fi
# What was cut off while unpacking has to be installed again.
if half_done; then
  unattended apt-get install --fix-broken --no-remove -y -o Dpkg::Options::=--force-confdef -o Dpkg::Options::=--force-confold
fi
