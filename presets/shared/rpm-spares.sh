# shellcheck shell=sh
#include spared
# rpm_spares PACKAGES PATH...: with the names that will change, one a line. Brackets go, since they
# also group the choices in "(a or b)".
rpm_spares() {
  changing=$1
  shift
  needs=$(rpm --query --all --queryformat '[%{=NAME} %{REQUIRENAME}\n]') &&
  has=$(rpm --query --all --queryformat '[has %{=NAME} %{PROVIDENAME}\n][has %{=NAME} %{FILENAMES}\n]') || return
  {
    printf 'path %s\n' "${@}"
    printf '%s\n' "$changing" | sed 's/^/changes /'
    printf '%s\n' "$needs" | tr -d '()' | awk '{ for (i = 2; i <= NF; i++) print "needs", $1, $i }'
    printf '%s\n' "$has" | tr -d '()'
  } | spared
}
