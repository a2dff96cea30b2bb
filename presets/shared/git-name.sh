# shellcheck shell=sh
# git_name FOLDER: zgenom keeps a plugin in NAME/___.
git_name() { set -- "${1%/___}"; printf '%s\n' "${1##*/}"; }
