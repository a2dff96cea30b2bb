# shellcheck shell=sh
# plan COMMAND...: what that solver would upgrade, downgrade, rebuild and remove.
plan() {
  out=$("${@}" --dry-run --json) || { printf '%s\n' "$out" >&2; return 1; }
  printf '%s\n' "$out" | awk -F '"' '
    $2 ~ /^[A-Z]+$/ { action = $2 }
    $2 == "name" { name = $4 }
    $2 == "version" && action == "LINK" { new[name] = $4 }
    $2 == "version" && action == "UNLINK" { old[name] = $4 }
    END { for (name in old) print name, old[name], "->", (!(name in new) ? "removed" : new[name] "" == old[name] "" ? "another build" : new[name]) }' | sort
}
