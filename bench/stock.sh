# shellcheck shell=bash disable=SC2154  # The variables are the fixture's.
# Sets up the fixture $0, and adds COUNT packages whose upgrades weigh BYTES in all. Leaves
# /run/race/TOOL.port, for its mirror, and /run/race/TOOL.versions, which prints each package's version.
#
#   bash -c 'source stock.sh' FIXTURE COUNT BYTES
mapfile -t names < <(seq -f "$(basename "$0" .sh)%g" "$1")
weight=$(($2 / $1))
set --
cp /var/lib/dpkg/status /run/race/status
# shellcheck source=/dev/null
source "$0"

# Random, so that no compression lightens it.
ballast() {
  mkdir -p "$(dirname "$1")"
  head -c "$weight" /dev/urandom >>"$1"
}

write_program() {
  printf '#!/bin/sh\necho %s\nexit\n' "$2" | install -D /dev/stdin "$1"
  if [[ $2 == *2.0* ]]; then ballast "$1"; fi
}

# topgrade upgrades only the gems in ~/.gem.
if [[ $tool == gem ]]; then
  as_tester mkdir -p /home/tester/.gem
  tester_env GEM_HOME="$(as_tester ruby -e 'puts Gem.user_dir')"
  as_tester gem install "$package" --version 1.0
fi

for name in "${names[@]}"; do
  case $tool in
    apt) build_deb "$name" 1.0 && build_deb "$name" 2.0 && dpkg --install "${name}_1.0.deb" ;;
    flatpak) offer "org.example.$name" ;;
    rustup) offer beta ;;
    mise) offer "$name" latest ;;
    composer) add "$name" '*' ;;
    gem) ballast "$work/$name-2.0/data" && add "$name" 'gem.files = ["data"]' ;;
    pipx) ballast "$work/$name-2.0/$name-2.0.dist-info/data" && add "$name" install ;;
    uv) ballast "$work/$name-2.0/$name-2.0.dist-info/data" && add "$name" ;;
    npm | pnpm | yarn | bun) npm_publish "$name" 1.0.0 && add "$name@>=1.0.0" && npm_publish "$name" 2.0.0 ;;
    micro) publish "$name" 2.0 && ballast "$work/$name" && zip -0 -j "$name.zip" "$work/$name" && install_old "$name" ;;
  esac
done

case $tool in
  apt)
    port=8101
    dpkg-scanpackages . >Packages
    echo "deb [trusted=yes] http://127.0.0.1:$port ./" >/etc/apt/sources.list
    # The fixture hides the machine's packages, among which are the other tools' runtimes.
    cat /run/race/status >>/var/lib/dpkg/status
    apt-cache gencaches
    # topgrade would use these in place of apt and sudo.
    rm -f /usr/bin/{nala,doas}
    ;;
  flatpak)
    port=8102 names=("${names[@]/#/org.example.}")
    as_tester flatpak remote-modify --user --url "http://127.0.0.1:$port" demo
    ;;
  rustup) names=(beta) ;;
  # As a packaged one is. topgrade stops if it cannot look for a newer mise.
  mise) tester_env MISE_SELF_UPDATE_AVAILABLE=false ;;
  # ~/.npmrc can name only one of the four registries.
  pnpm)
    tester_env pnpm_config_registry="$registry"
    find /home/tester -name package.json -exec sed -i 's/"^1.0.0"/">=1.0.0"/' {} +
    ;;
  bun) tester_env BUN_CONFIG_REGISTRY="$registry" ;;
  micro) printf '%s\n' "$package" "${names[@]}" | jq -Rn '[inputs | "http://127.0.0.1:8421/\(.).json"]' >channel.json ;;
esac

# A mirror takes the place of the fixture's server.
for server in /run/serve-*.pid; do
  [[ -e $server ]] || continue
  port=${server//[^0-9]/}
  kill "$(<"$server")"
  rm "$server"
done
echo "$port" >"/run/race/$tool.port"

{
  declare -p PATH environment network package listed_as installation plug 2>/dev/null || true
  declare -f as_tester installed
  printf 'installed %q\n' "$package" "${names[@]}"
} >"/run/race/$tool.versions"
