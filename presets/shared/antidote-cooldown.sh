# shellcheck shell=sh disable=SC2034
#include warn
#include antidote
cooled=
if [ "${PU_COOLDOWN-}" ]; then
  case $(zsh_ask "${load:?}; antidote --version") in
    *' version 1.'* | *' version 2.'[01].*) warn "\`cooldown\` is not kept: needs antidote 2.2" ;;
    *)
      cooled=$(((PU_COOLDOWN + 86399) / 86400))
      load="$load; zstyle -s ':antidote:bundle:*' min-age days; (( days > $cooled )) || zstyle ':antidote:bundle:*' min-age $cooled"
      [ ! -e "${ZDOTDIR:-$HOME}/.antidote/.git" ] || warn "antidote itself has no \`cooldown\`, so it is left: type \`antidote update --self\`"
      ;;
  esac
fi
