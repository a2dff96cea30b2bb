# shellcheck shell=sh
out=$(dpkg-query --show --showformat='${db:Status-Status} ${binary:Package} ${Version}\n') &&
printf '%s\n' "$out" | awk '$1 != "config-files" && $1 != "not-installed" { print $2, $3 }'
