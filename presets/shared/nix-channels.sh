# shellcheck shell=sh
#include nix-fetches
#include one-by-one
channels=$(nix-channel --list) || exit
# NixOS updates root's channels with the system.
[ "$channels" ] || [ -e /etc/NIXOS ] || warn "The channels are root's: to update them, type \`sudo -i nix-channel --update\`"
one_by_one "$(printf '%s\n' "$channels" | awk '{ print $1 }')" nix_fetches nix-channel --option tarball-ttl 0 --update
