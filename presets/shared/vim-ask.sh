# shellcheck shell=sh
# vim_ask TASK: has $editor, with the person's config, list, check, update or clean its plugins.
# `vim_said KIND` then prints its answers of one kind:
#   own      a clone that no manager has, or only Vundle, which would do nothing but pull it
#   branch   a clone that its manager keeps on a branch
#   detached a clone that its manager moves from commit to commit
#   pinned, unused, pending, failed, warning, manager, done
scratch=$(mktemp -d) || exit
trap 'rm -rf "$scratch"' EXIT
vim_said() { sed -n "s/^$1 //p" "$scratch/answers"; }
vim_ask() {
  : >"$scratch/answers"
  if [ "${editor:?}" = nvim ]; then set -- "$1" --headless
  else
    # Silent mode never waits for a key, but finds no vimrc by itself.
    for vimrc in ~/.vimrc ~/.vim/vimrc "${XDG_CONFIG_HOME:-$HOME/.config}/vim/vimrc" NORC; do [ ! -f "$vimrc" ] || break; done
    set -- "$1" -N -E -s -V1 -u "$vimrc" --cmd "let \$MYVIMRC = \$PU_VIMRC"
  fi
  task=$1; shift
  PU_TASK=$task PU_SCRATCH=$scratch PU_VIMRC=${vimrc-} "$editor" "${@}" -n -i NONE -S "$scratch/ask.vim" -c 'qall!' </dev/null >&2
  echo >&2
  grep -q ^done "$scratch/answers" || { echo "$editor could not $task its plugins" >&2; return 1; }
}
cat >"$scratch/ask.vim" <<'VIM'
let [s:claimed, s:pinned] = [{}, []]
function! PuSay(kind, text) abort
  call writefile([a:kind . ' ' . a:text], $PU_SCRATCH . '/answers', 'a')
endfunction
function! PuClone(kind, dir, pinned) abort
  let dir = substitute(a:dir, '/*$', '', '')
  if has_key(s:claimed, dir) | return | endif
  let s:claimed[dir] = 1
  call PuSay(a:kind, dir)
  if a:pinned | call add(s:pinned, fnamemodify(dir, ':t')) | endif
endfunction
function! PuManaged(dir, pinned) abort
  let head = a:dir . '/.git/HEAD'
  let pinned = a:pinned || filereadable(head) && readfile(head)[0] !~# '^ref:'
  call PuClone(pinned ? 'pinned' : 'branch', a:dir, pinned)
  return !pinned
endfunction
function! s:work() abort
  if exists(':PlugUpdate') == 2
    call PuSay('manager', 'vim-plug')
    for plug in filter(values(get(g:, 'plugs', {})), 'has_key(v:val, "uri")')
      call PuManaged(plug.dir, plug.frozen || has_key(plug, 'tag') || has_key(plug, 'commit'))
    endfor
    if $PU_TASK ==# 'update'
      PlugUpdate --sync
      call writefile(getline(1, '$'), $PU_SCRATCH . '/log')
      for line in filter(getline(1, '$'), 'v:val =~# "^x "')
        call PuSay('failed', matchstr(line, '^x \(Post-update hook for \)\?\zs[^: ]*'))
      endfor
    endif
  endif
  if exists('*dein#get') && !empty(dein#get())
    call PuSay('manager', 'dein')
    let plugs = filter(values(dein#get()), '!get(v:val, "local") && PuManaged(v:val.path, get(v:val, "frozen"))')
    if $PU_TASK ==# 'update' && !empty(plugs)
      call dein#update(map(plugs, 'v:val.name'))
      for name in dein#get_failed_plugins() | call PuSay('failed', name) | endfor
    endif
  endif
  for bundle in get(g:, 'vundle#bundles', [])
    call PuClone(bundle.is_pinned() ? 'pinned' : 'own', bundle.path(), bundle.is_pinned())
  endfor
  if $PU_LUA !=# '' | execute 'lua assert(loadstring(vim.env.PU_LUA))()' | endif
  let others = {'minpac': 'call minpac#update()', 'paqs': 'PaqUpdate', 'deps': 'DepsUpdate', 'jetpack': 'JetpackSync', 'pckr': 'Pckr update'}
  let dirs = globpath(&packpath, 'pack/*/start/*', 1, 1) + globpath(&packpath, 'pack/*/opt/*', 1, 1)
  for dir in dirs + (exists('g:loaded_pathogen') ? globpath(&rtp, 'bundle/*', 1, 1) : [])
    let pack = fnamemodify(dir, ':h:h:t')
    if has_key(others, pack)
      call PuSay('warning', 'the plugins in pack/' . pack . ' are left to their manager: type `:' . others[pack] . '`')
    elseif filewritable(dir . '/.git') && pack !=# 'core'
      call PuClone('own', dir, 0)
    endif
  endfor
  if !empty(s:pinned)
    call PuSay('warning', 'pinned, until you edit the config: ' . join(sort(s:pinned), ', '))
  endif
  call PuSay('done', '')
endfunction
call s:work()
VIM
