# shellcheck shell=sh
#include one-by-one
#include warn-each
# A plain `opam update` fails alike when one source is down and when all are.
repositories=$(opam repository list --short --color=never) && one_by_one "$repositories" opam update >&2 || exit
opam update --development >&2 || warn "A pinned package's source could not be fetched: type \`opam update --development\`"
opam pin list --color=never | awk '$2 == "version" || $2 == "local" { print $1 }' |
  warn_each "is pinned: free it with \`opam unpin\`"
