# shellcheck shell=sh disable=SC2034
#include warn
#include zsh-ask
# Lines of FROZEN NAME FOLDER.
# shellcheck disable=SC2016
plugins=$(zsh_ask '(( $+zplugs )) && for name in ${(k)zplugs:gs:@::}; do
  __zplug::core::tags::parse $name; typeset -A tag=("${reply[@]}")
  [[ $tag[from] = local ]] || print -r -- $(( $_zplug_boolean_true[(I)$tag[frozen]] > 0 )) $name ${tag[dir]%/}
done') || exit
for name in $(printf '%s\n' "$plugins" | awk '$1 { print $2 }'); do warn "$name is frozen: type \`zplug update --force $name\`"; done
clones=$(printf '%s\n' "$plugins" | sed -n 's/^0 [^ ]* //p' | sort -u)
