# shellcheck shell=sh
# Prints each path whose package will not change, nor any that it needs at any depth. Reads, in this
# order: "path PATH", "changes PACKAGE", "needs PACKAGE THING" and "has PACKAGE THING".
spared() {
  awk '{ thing = $0; sub(/^[^ ]* [^ ]* /, "", thing) }
    $1 == "path" { paths[++count] = substr($0, 6); wanted[paths[count]] }
    $1 == "changes" { changes[$2]; queue[++last] = $2 }
    $1 == "needs" { users[thing] = users[thing] " " $2 }
    $1 == "has" && thing in users { dependents[$2] = dependents[$2] users[thing] }
    $1 == "has" && thing in wanted { owners[thing] = owners[thing] " " $2 }
    END {
      for (at = 1; at <= last; at++)
        for (i = split(dependents[queue[at]], list); i; i--)
          if (!(list[i] in changes)) { changes[list[i]]; queue[++last] = list[i] }
      for (at = 1; at <= count; at++) {
        safe = i = split(owners[paths[at]], list)
        for (; i; i--) if (list[i] in changes) safe = 0
        if (safe) print paths[at]
      }
    }'
}
