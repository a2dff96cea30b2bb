# shellcheck shell=sh
out=$(rpm --query --all --queryformat '%{NAME} %{VERSION}-%{RELEASE}\n') &&
printf '%s\n' "$out" | awk 'NF && $1 != "gpg-pubkey"'
