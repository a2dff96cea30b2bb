# shellcheck shell=sh
# polkit_allows ACTION: without a password, as it does at the machine but not over ssh.
polkit_allows() { [ -z "$PU_SUDO" ] || pkcheck --action-id "org.freedesktop.Flatpak.$1" --process $$ >/dev/null 2>&1; }
