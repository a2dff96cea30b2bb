# shellcheck shell=sh
#include wait-while
#include is-locked
#include names-a-process
dnf_is_busy() {
  names_a_process /var/lib/dnf/rpmdb_lock.pid /var/cache/dnf/metadata_lock.pid /var/cache/dnf/download_lock.pid ||
    is_locked /run/dnf/rpmtransaction.lock /usr/lib/sysimage/libdnf5/system-repo.lock /usr/lib/sysimage/rpm/.rpm.lock /var/lib/rpm/.rpm.lock
}
wait_while "another dnf or rpm" dnf_is_busy || exit
