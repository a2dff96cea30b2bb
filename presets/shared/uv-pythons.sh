# shellcheck shell=sh
# Reads keys like cpython-3.12.1-linux-x86_64-gnu, and prints the newest patch of each minor version.
newest() {
  sed -n 's/^\(cpython-[0-9]*\.[0-9]*\)\.\([0-9]*\)\(+[a-z+]*\)\{0,1\}-.*/\1\3 \2/p' | sort -k 1,1 -k 2,2nr |
    awk '!seen[$1]++ { minor = $1; gsub(/^cpython-|[+].*/, "", minor); print $1, minor "." $2 }'
}
folder=$(uv python dir --color never) && installed=$(ls "$folder") || exit
installed=$(printf '%s\n' "$installed" | newest)
