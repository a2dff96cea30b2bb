# shellcheck shell=sh disable=SC2034
#include warn
#include git-edited
#include vim-ask
vim_ask list || exit
vim_said warning | while IFS= read -r line; do warn "$line"; done
own=$(vim_said own) branch=$(vim_said branch) manager=$(vim_said manager)
[ "$own$manager" ] || warn "${editor:?} has no plugin that can be updated from here: start it to see whether its config loads"
# lazy.nvim and vim.pack would stash or discard these.
PU_EDITED=$(vim_said detached | git_edited -uno)
export PU_EDITED
printf '%s\n' "$PU_EDITED" | while IFS= read -r clone; do
  [ -z "$clone" ] || warn "${clone##*/} is left as it is, for its local changes: see \`git status\` in $clone"
done
detached=$(vim_said detached | grep -vxF -e "$PU_EDITED")
# Once the managers have worked: warns of each plugin that they say failed, unless one has named it.
vim_failures() {
  vim_said failed | while IFS= read -r name; do
    cut -d ' ' -f 1 "$PU_WARNINGS" 2>/dev/null | grep -qxF -e "$name" || warn "$name failed: to see why, update it in $editor"
  done
}
