# shellcheck shell=sh
# is_newer A B: whether version A comes after B. A prerelease comes before its release.
is_newer() {
  LC_ALL=C awk -v a="$1" -v b="$2" '
    function key(version,  parts, count, i, text) {
      gsub(/^v|[+].*/, "", version); gsub(/[0-9]+/, ".&.", version)
      count = split(version, parts, /[-._]+/)
      for (i = 1; i <= count; i++) if (parts[i] != "") text = text (parts[i] ~ /^[0-9]/ ? sprintf("c%20s", parts[i]) : (parts[i] == "post" ? "bb" : "a" parts[i] " "))
      return text "b"
    }
    BEGIN { exit !(key(a) > key(b)) }'
}
