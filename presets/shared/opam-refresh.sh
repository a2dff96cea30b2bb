# shellcheck shell=sh
#include try-each
#include warn-each
# A plain `opam update` fails alike when one source is down and when all are.
fetch() { opam update "$1" >&2; }
retype='opam update'
repositories=$(opam repository list --short --color=never) || exit
# shellcheck disable=SC2086
try_each fetch $repositories || exit
opam update --development >&2 || warn "A pinned package's source could not be fetched: type \`opam update --development\`"
opam pin list --color=never | awk '$2 == "version" || $2 == "local" { print $1 }' |
  warn_each "is pinned: free it with \`opam unpin\`"
