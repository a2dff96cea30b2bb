# shellcheck shell=sh disable=SC2034
# Mamba 1 runs on conda, takes its settings, and lacks the flag.
case $(mamba --version) in mamba\ [01].*) fresh= ;; *) fresh=--repodata-ttl=0 ;; esac
