"""Fifty hosts beside five. Each is a real login to one sshd on this machine, with a home of its own."""

import json
import os
import shutil
import subprocess
from statistics import median

from common import BINARY, PROJECT, Scratch, check, row

REPEATS = 3
WORK = 2
SSHD = """
ip link set lo up
mkdir /run/sshd
ssh-keygen -q -N '' -t ed25519 -f /run/host-key
ssh-keygen -q -N '' -t ed25519 -f /run/key
chown tester /run/key
echo "* $(cat /run/host-key.pub)" >/etc/ssh/ssh_known_hosts
/usr/sbin/sshd -f /dev/null -h /run/host-key -o AuthorizedKeysFile=/run/key.pub -o UsePAM=yes \\
  -o MaxStartups=100 -o PidFile=none
"""
FAR_SIDE = """#!/bin/sh
address=${SSH_CONNECTION% *}
HOME=$HOME/${address##* }
mkdir -p "$HOME"
exec "${0%/*}/pu" "$@" -c "${0%/*}/far.toml"
"""
# A process namespace ends sshd when the run is over.
PRIVATE = ["unshare", "--net", "--pid", "--fork", "--mount-proc", str(PROJECT / "tests/support/as-test-user")]


def update(scratch: Scratch, count: int, threads: int) -> float:
    """Returns the seconds that the run took."""
    scratch.write(
        "near.toml",
        f"[update.all]\nhosts = ['127.0.0.[1:{count}]']\nssh = ['ssh', '-i', '/run/key']\n"
        f"remote_program = '{scratch.folder}/far-side'\n",
    )
    done = subprocess.run(
        [*PRIVATE, "./pu", "--json", "-c", "near.toml", "--threads", str(threads)],
        cwd=scratch.folder,
        env={"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "SETUP": SSHD},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    check(done.returncode == 0, done.stderr.decode())
    report = json.loads(done.stdout)
    states = [far["state"] for host in report["updates"] for far in host["remote"]["updates"]]
    check(states == ["success"] * count, f"not all {count} hosts were updated")
    return float(report["duration"])


def measure(scratch: Scratch) -> None:
    if os.geteuid() != 0:
        row("left out: it needs root", "")
        return
    scratch.folder.chmod(0o777)
    shutil.copy(BINARY, scratch.folder / "pu")
    scratch.write("far.toml", f"[update.work]\ncommand = 'sleep {WORK}'\n")
    scratch.write("far-side", FAR_SIDE)
    (scratch.folder / "far-side").chmod(0o755)
    for count, threads in [(5, 8), (50, 8), (50, 50)]:
        seconds = median(update(scratch, count, threads) for _ in range(REPEATS))
        least = WORK * -(-count // threads)
        row(f"{count} hosts of {WORK} s each, {threads} threads", f"{seconds:.1f} s  (at best {least} s)")
