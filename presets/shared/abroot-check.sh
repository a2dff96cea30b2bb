# shellcheck shell=sh
# Prints true or false. Its exit code is 1 both for "none" and for a failure.
has_new_image() { ABROOT_JSON_OUTPUT=1 abroot upgrade --check-only | sed -n 's/.*"hasUpdate":\([a-z]*\).*/\1/p' | grep .; }
