# shellcheck shell=sh disable=SC2034,SC2154
#include each-of
# Exit 2 is a package that cannot be resolved. That stops them all, so then they go one by one.
retype='composer global update'
update() {
  composer global update "${@}"
  case $? in
    0) ;;
    2) names=$(composer global show --direct --name-only) && [ "$names" ] &&
      each_of "$names" composer global update --with-all-dependencies "${@}" ;;
    *) return 1 ;;
  esac
}
