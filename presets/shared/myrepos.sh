# shellcheck shell=sh disable=SC2034
clones=$(mr --directory ~ --jobs 1 list 2>/dev/null | sed -n 's|^mr list: /|/|p')
