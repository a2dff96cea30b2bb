# shellcheck shell=sh
# In the JSON a device's keys are indented by 6, and those of its releases by 10.
fwupd_pending() {
  out=$(fwupdmgr get-updates --json) || { [ $? = 2 ]; return; }
  printf '%s\n' "$out" | awk -F '"' '
    /^      "Name"/ { name = $4 }
    /^      "Version"/ { from = $4 }
    /^          "Version"/ && to == "" { to = $4 }
    /^    }/ { if (to != "") print name, from, "->", to; name = from = to = "" }'
}
