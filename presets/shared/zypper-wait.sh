# shellcheck shell=sh
#include wait-while
#include names-a-process
wait_while "another zypper, YaST or PackageKit" names_a_process /run/zypp.pid
