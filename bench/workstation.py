"""workstation.toml, a made-up workload, on a terminal with every question answered at once."""

import re
import shlex
import tomllib
from statistics import median

from common import BINARY, PROJECT, check, row, timed
from terminal import Terminal

CONFIG = PROJECT / "bench/workstation.toml"
BOUND = 5.0
QUESTIONS = 4
REPEATS = 5


def answering(scratch, argv):
    def work():
        terminal, seen, answered = Terminal(argv, **scratch.options), b"", set()
        while (chunk := terminal.read(30)) is not None:
            check(chunk, f"{argv[0]} is stuck after: {seen}")
            seen = seen[-200:] + chunk
            if (asked := re.search(rb"(\w+): continue\? \[Y/n\] $", seen)) and asked[1] not in answered:
                answered.add(asked[1])
                terminal.send(b"y\r")
        check(terminal.finish() == 0 and len(answered) == QUESTIONS, f"{argv[0]} did not finish the work")

    return timed(work)


def measure(scratch):
    def report(what, seconds):
        row(what, f"{seconds:5.2f} s  {seconds / BOUND:.2f}x the bound")

    first, learned = [], []
    for _ in range(REPEATS):
        scratch.forget()
        for times in first, learned:
            times.append(answering(scratch, [BINARY, "-c", CONFIG]))
            scratch.check_last_run(14)
    report("parallel-updater, first run", median(first))
    report("parallel-updater, learned", median(learned))

    # Each peer's commands leave a mark, which shows that they ran.
    updates = tomllib.loads(CONFIG.read_text())["updates"]
    commands = {id: f"{shlex.join([update['exe'], *update['argv']])} && touch {scratch.folder}/{id}.done" for id, update in updates.items()}
    needs = {id: " ".join(update.get("depends", []) + update.get("conflicts", [])) for id, update in updates.items()}

    def peer(what, seconds):
        for id in updates:
            check((scratch.folder / f"{id}.done").exists(), f"{what} did not run {id}")
            (scratch.folder / f"{id}.done").unlink()
        report(what, seconds)

    # Neither make nor ninja has conflicts, so the one here becomes an order. Their questions read an empty stdin.
    rules = "".join(f"{id}: {needs[id]}\n\t{commands[id]}\n" for id in updates)
    scratch.write("Makefile", f"all: {' '.join(updates)}\n{rules}")
    peer("make -j4, no questions", timed(lambda: scratch.run("make", "-j4")))
    builds = "".join(f"build {id}: run {needs[id]}\n  line = {commands[id]}\n" for id in updates)
    scratch.write("build.ninja", f"rule run\n  command = $line\n{builds}")
    peer("ninja -j4, no questions", timed(lambda: scratch.run("ninja", "-j4")))
