# shellcheck shell=sh
#include transcribe
#include wait-while
#include warn-each
is_refused() { ! transcribe brew update && printf '%s\n' "$said" | grep -q 'process is already'; }
wait_while "another brew update" is_refused || exit
# It fails alike when it is offline and when one third-party tap is gone.
if [ "$ended" != 0 ]; then
  failures=$(printf '%s\n' "$said" | grep -E 'Fetching .* failed!|does not exist! Run|Failed to download') || exit 1
  printf '%s\n' "$failures" | grep -Eqv '/Taps/|does not exist' && exit 1
  printf '%s\n' "$failures" | sed -E 's/^Error: //; s|.*/Taps/||; s/ (failed|does not).*//' |
    warn_each "could not be fetched: if it is gone, remove it with \`brew untap\`"
fi
