# shellcheck shell=sh
data=${XDG_DATA_HOME:-$HOME/.local/share}/gnome-shell
# Those that extensions.gnome.org has numbered.
gnome_versions() {
  for file in "$data"/extensions/*/metadata.json; do
    [ -e "$file" ] || continue
    uuid=$(basename "${file%/*}")
    # A download waits here for the next login.
    [ ! -e "$data/extension-updates/$uuid/metadata.json" ] || file=$data/extension-updates/$uuid/metadata.json
    tr ',' '\n' <"$file" | sed -n "s/.*\"version\": *\"*\([0-9][0-9]*\).*/$uuid \1/p"
  done
}
