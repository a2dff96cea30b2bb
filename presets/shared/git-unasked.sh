# shellcheck shell=sh
# GitHub asks for a password when a plugin's repository is gone.
git_unasked() { export GIT_TERMINAL_PROMPT=0; }
