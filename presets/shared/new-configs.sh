# shellcheck shell=sh
#include warn
began=$(date +%s)
# warn_of_new_configs GLOB ADVICE: files in /etc with such a name that the update wrote.
warn_of_new_configs() {
  find "${etc:-/etc}" -name "$1" -exec stat -c '%Z %n' {} + 2>/dev/null | while read -r written file; do
    [ "$written" -lt "$began" ] || warn "$file is new: $2"
  done
}
