# shellcheck shell=sh
#include git-reached
#include git-each
#include git-pending
#include vim-list
printf '%s\n' "${branch?}" | while IFS= read -r clone; do [ -z "$clone" ] || [ -d "$clone" ] || echo "${clone##*/} (to be installed)"; done
printf '%s\n' "${own?}" "$branch" | git_each git_pending
code=$?
[ "${detached?}" ] || exit $code
git_reached "$detached" vim_ask check && grep -q ^done "${scratch:?}/answers" || exit
vim_failures
vim_said pending
