# shellcheck shell=sh
#include warn
if [ "$PU_COOLDOWN" ]; then
  export MISE_MINIMUM_RELEASE_AGE="${PU_COOLDOWN}s"
  mise upgrade --help | grep -q -e --minimum-release-age || warn "\`cooldown\` is not kept: needs mise 2026.5.12"
fi
