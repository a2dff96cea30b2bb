"""Real tools that upgrade real packages from slow local mirrors. This sets the stage for race.py."""

import os
import shutil
import subprocess
from pathlib import Path

from common import BINARY, PROJECT, Scratch, check, row
from race import TOOLS

PEERS = ["topgrade==17.14.1", "meta-package-manager==8.2.0"]


def install_peers() -> Path:
    """Beside the tests' tools, since the checkout may be out of the test user's sight."""
    folder = Path("/var/lib/parallel-updater-tests/bench-peers")
    if not (folder / "bin/pip").exists():
        subprocess.run(["/usr/bin/python3", "-m", "venv", folder], check=True, umask=0o022)
    subprocess.run([folder / "bin/pip", "install", "--quiet", "--disable-pip-version-check", *PEERS], check=True, umask=0o022)
    return folder / "bin"


def measure(scratch: Scratch) -> None:
    if os.geteuid() != 0:
        return row("left out: it needs root", "")
    subprocess.run([PROJECT / "scripts/install-test-tools", *TOOLS], check=True)
    for name in "bench/common.py", "bench/mirrors.py", "bench/race.py", "bench/stock.sh", "scripts/terminal.py":
        shutil.copy(PROJECT / name, scratch.folder)
    shutil.copy(os.environ.get("BENCH_BINARY", BINARY), scratch.folder / "parallel-updater")
    # The race needs root, to put the machine back between runs, so it is the wrapper's set-up.
    done = subprocess.run(
        [PROJECT / "tests/package_managers/fixtures/with-packages", "", "true"],
        cwd=scratch.folder,
        env={"PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin", "SETUP": f"/usr/bin/python3 race.py {install_peers()}"},
        stdin=subprocess.DEVNULL,
    )
    check(done.returncode == 0, "the race was not finished")
