# shellcheck shell=sh
#include apt-plan
# shellcheck disable=SC2016
[ -n "$(apt-get indextargets --format '$(FILENAME)')" ] || { echo "apt has no package lists yet" >&2; exit 1; }
