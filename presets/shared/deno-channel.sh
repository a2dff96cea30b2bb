# shellcheck shell=sh disable=SC2034
# Told no channel, deno swaps any build for the stable one, even an older one.
version=$(deno --version) || exit
case $version in
  *'(canary'*) channel=canary ;;
  *'(release candidate'*) channel=rc ;;
  *'(long term support'*) channel=lts ;;
  *'(alpha'*) channel=alpha ;;
  *'(beta'*) channel=beta ;;
  *) channel= ;;
esac
