# shellcheck shell=sh disable=SC2034
# Without --preview, a prerelease would be swapped for the last release.
version=$(poetry --version --no-ansi) || exit
case ${version##* } in *[a-z]*) preview=--preview ;; *) preview= ;; esac
