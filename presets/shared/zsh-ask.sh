# shellcheck shell=sh
# zsh_run CODE [ARG...]: in a zsh that has read the person's .zshrc, which is where plugins are listed.
zsh_run() { code=$1; shift; zsh -i +m -c "$code" zsh "${@}" </dev/null; }
# zsh_ask CODE: prints what CODE prints, without what .zshrc does.
zsh_ask() (
  PU_ANSWER=$(mktemp) || exit
  export PU_ANSWER
  trap 'rm -f "$PU_ANSWER"' EXIT
  zsh_run "{ $1; } >|\$PU_ANSWER && print >>\$PU_ANSWER -- ." >&2
  [ "$(tail -n 1 "$PU_ANSWER")" = . ] || { echo "zsh does not load this plugin manager: see your .zshrc" >&2; exit 1; }
  sed '$d' "$PU_ANSWER"
)
