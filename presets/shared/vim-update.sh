# shellcheck shell=sh
#include git-audit
#include git-each
#include git-pull
#include git-versions
#include vim-list
pull() {
  git_pull "$1" || return
  [ ! -d doc ] || git ls-files --error-unmatch doc/tags >/dev/null 2>&1 ||
    "${editor:?}" -u NONE -i NONE -e -s -c 'helptags doc' -c quit || :
}
printf '%s\n' "${own?}" | git_each pull
pulled=$?
[ "${manager?}" ] || exit $pulled
managed=$(printf '%s\n' "${branch?}" "${detached?}")
git_reached "$managed" vim_ask update
code=$?
cat "${scratch:?}/log" 2>/dev/null
[ $code != 1 ] || exit
printf '%s\n' "$branch" | git_left_behind
vim_failures
# With nothing installed yet there is no fetch to judge by.
[ -z "$(vim_said failed)" ] || [ "$(printf '%s\n' "$managed" | git_versions)" ] || exit
[ $code = 0 ] && grep -q ^done "$scratch/answers"
