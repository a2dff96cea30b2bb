"""Times us and the peers on real tools. real.py runs it as root, on a throwaway machine with no network."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from common import check, row
from mirrors import Mirror
from terminal import Terminal


class Tool(NamedTuple):
    added_packages: int
    megabytes: int
    topgrade_step: str
    mpm_manager: str


# Set up in this order: of two fixtures that write the same setting, the later keeps it.
TOOLS = {
    "apt": Tool(9, 34, "system", "apt"),
    "flatpak": Tool(2, 12, "flatpak", "flatpak"),
    "rustup": Tool(1, 12, "rustup", "rustup"),
    "mise": Tool(2, 8, "mise", "mise"),
    "pnpm": Tool(2, 6, "pnpm", "pnpm"),
    "yarn": Tool(2, 6, "yarn", "yarn"),
    "bun": Tool(2, 6, "bun_packages", "bun"),
    "npm": Tool(2, 6, "node", "npm"),
    "pipx": Tool(2, 6, "pipx", "pipx"),
    "uv": Tool(2, 6, "uv", "uvx"),
    "gem": Tool(2, 6, "gem", "gem"),
    "composer": Tool(2, 6, "composer", "composer"),
    "micro": Tool(2, 6, "micro", "micro"),
}
WITHOUT_A_CHECK = {"micro"}
REVIEW = rb"Enter goes"
ANSWERS = {
    rb"password for [^\n]*: *$": b"open-sesame\r",
    rb"Do you want to continue\? \[Y/n\] *$": b"y\r",
    rb"Proceed with these changes[^\n]*\[Y/n\]: *$": b"y\r",
    REVIEW: b"\r",
}
ESCAPE = re.compile(rb"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(\a|\x1b\\)|[78=>])")
PATIENCE = 240


class Run(NamedTuple):
    seconds: float
    last_prompt: float
    processor_seconds: float


def children_processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def shell(script: str, *args: str) -> str:
    done = subprocess.run(["bash", "-ec", script, *args], stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    check(done.returncode == 0, f"{script} {' '.join(args)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def versions(tool: str) -> set[str]:
    return {line[:3] for line in shell(f"cd /; source /run/race/{tool}.versions").splitlines()}


@contextmanager
def fresh_copy() -> Iterator[None]:
    shell("""
        mount --mkdir -t tmpfs tmpfs /run/copy
        cd /run/copy
        for dir in etc usr var; do
          mkdir $dir $dir.work
          mount -t overlay overlay -o redirect_dir=on,lowerdir=/$dir,upperdir=$PWD/$dir,workdir=$PWD/$dir.work /$dir
        done
        cp -a /home home
        mount --bind home /home
        mount -t tmpfs tmpfs /tmp
        rm -rf /run/sudo/ts""")
    yield
    shell("umount --lazy /tmp /home /var /usr /etc /run/copy")


class Machine:
    def __init__(self, peers: str) -> None:
        Path("/run/race").mkdir()
        shutil.copy("parallel-updater", "/usr/local/bin")
        self.mirrors: dict[str, Mirror] = {}
        self.screen = ""
        for name, tool in TOOLS.items():
            shell("source stock.sh", f"/run/fixtures/{name}.sh", str(tool.added_packages), str(tool.megabytes * 10**6))
        # What the set-up cached would pass for fresh, as yesterday's would not.
        shell("rm -rf /home/tester/{.cache,.npm,.local/install/cache}")
        for name in TOOLS:
            check(versions(name) == {"1.0"}, f"{name} does not start at 1.0")
            self.mirrors[name] = Mirror(f"/var/repositories/{name}", int(Path(f"/run/race/{name}.port").read_text()))
        # With no config at all, a first run asks whether to go on.
        shell("install -D -m 644 /dev/stdin /home/tester/.config/parallel-updater/updates.toml <<<'updater.detect = true'")
        folders = [f"/var/lib/parallel-updater-tests/{name}/bin" for name in TOOLS]
        self.path = ":".join(["/home/tester/.local/bin", *folders, "/usr/local/bin:/usr/bin:/bin"])
        shell('ln -s "$0"/{topgrade,mpm} /usr/local/bin', peers)

    def attend(self, command: str) -> Run:
        """Runs it on a terminal, as a person who says yes to each prompt at once."""
        argv = ["setpriv", "--reuid=tester", "--regid=tester", "--init-groups", "bash", "-c", f"source /run/tester.env; {command}"]
        env = {"HOME": "/home/tester", "USER": "tester", "PATH": self.path, "TERM": "xterm-256color", "LANG": "C.UTF-8"}
        start, last_prompt, seen, unasked = time.perf_counter(), 0.0, b"", dict(ANSWERS)
        used = children_processor_seconds()
        terminal = Terminal(argv, rows=40, columns=120, cwd=env["HOME"], env=env)
        while (chunk := terminal.read(1)) is not None and time.perf_counter() - start < PATIENCE:
            seen = seen[-20_000:] + chunk
            text = ESCAPE.sub(b"", seen[-len(chunk) - 1000 :])
            if prompt := next((prompt for prompt in unasked if re.search(prompt, text)), None):
                last_prompt = time.perf_counter() - start
                terminal.send(unasked.pop(prompt))
        self.screen = ESCAPE.sub(b"", seen).decode(errors="replace")[-5000:]
        check(chunk is None, f"{command} is stuck after:\n{self.screen}")
        check(terminal.finish() == 0, f"{command} failed:\n{self.screen}")
        check(REVIEW not in unasked or "--review" not in command, f"{command} showed no list:\n{self.screen}")
        return Run(time.perf_counter() - start, last_prompt, children_processor_seconds() - used)

    def upgrade(self, command: str, *tools: str) -> Run:
        sent = {name: self.mirrors[name].sent for name in tools}
        with fresh_copy():
            run = self.attend(command)
            for name in tools:
                check(versions(name) == {"2.0"}, f"{command} did not upgrade all of {name}:\n{self.screen}")
                fetched = self.mirrors[name].sent - sent[name]
                check(fetched >= TOOLS[name].megabytes * 10**6, f"{command} went around the mirror of {name}")
        return run

    def look(self, name: str) -> Run:
        with fresh_copy():
            run = self.attend(f"parallel-updater outdated --refresh --count {name} >count")
            count = Path("/home/tester/count").read_text().strip()
            check(count == str(TOOLS[name].added_packages + 1), f"the check of {name} found {count}:\n{self.screen}")
        return run


def race(machine: Machine) -> None:
    alone, checks = {}, {}
    for name in TOOLS:
        alone[name] = machine.upgrade(f"parallel-updater {name}", name).seconds
        if name not in WITHOUT_A_CHECK:
            checks[name] = machine.look(name)
        row(f"{name} alone", f"{alone[name]:5.1f} s" + (f"  its check {checks[name].seconds:.1f} s" if name in checks else ""))
    slowest, slowest_check = max(alone.values()), max(run.seconds for run in checks.values())
    bare = machine.upgrade("sudo apt-get update && sudo apt-get upgrade", "apt").seconds
    row("apt alone, typed by hand", f"{bare:5.1f} s")

    everything = " ".join(TOOLS)
    ours = machine.upgrade(f"parallel-updater {everything}", *TOOLS)
    row("parallel-updater", f"{ours.seconds:5.1f} s  {ours.seconds / slowest:.2f}x the slowest, {ours.seconds / bare:.2f}x apt by hand")
    review = machine.upgrade(f"parallel-updater --review {everything}", *TOOLS)
    row("parallel-updater --review", f"{review.seconds:5.1f} s")
    row("  until its list is complete", f"{review.last_prompt:5.1f} s  {review.last_prompt / slowest_check:.2f}x the slowest check")
    work = sum(run.processor_seconds for run in checks.values())
    row("  the checks' own processor time", f"{work:5.1f} s  on {os.cpu_count()} cores")

    steps = " ".join(tool.topgrade_step for tool in TOOLS.values())
    managers = " ".join(f"--{tool.mpm_manager}" for tool in TOOLS.values())
    peers = {
        "topgrade": f"topgrade --no-self-update --no-ask-retry --notify-end never --only {steps}",
        # Its upgrade refreshes no index, and only apt needs that. By default it runs one job fewer than there are cores.
        "mpm": f"mpm --apt sync && mpm --jobs {len(TOOLS)} {managers} upgrade --all",
    }
    runs = {"parallel-updater": ours, "parallel-updater --review": review}
    for name, command in peers.items():
        runs[name] = run = machine.upgrade(command, *TOOLS)
        row(name, f"{run.seconds:5.1f} s  {run.seconds / ours.seconds:.2f}x ours")
    for name, run in runs.items():
        row(f"the person is needed, {name}", f"{run.last_prompt:5.1f} s")


if __name__ == "__main__":
    race(Machine(sys.argv[1]))
