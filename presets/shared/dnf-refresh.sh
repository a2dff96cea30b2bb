# shellcheck shell=sh
#include dnf-wait
#include dnf-fetch
dnf_fetch $PU_SUDO $dnf $PU_YES
