"""What the runner itself costs: per update, per byte, per idle second, per question and per start."""

import json
import os
import shlex
import time
from pathlib import Path
from statistics import median

from common import BINARY, PROJECT, check, row, timed
from terminal import Terminal

FLOOD = 500_000_000


def on_terminal(scratch, *argv):
    check(Terminal(argv, **scratch.options).finish() == 0, f"{argv} failed")


def wait_for(terminal, text):
    seen = b""
    while text not in seen:
        chunk = terminal.read()
        check(chunk is not None, f"the run ended before it showed {text}")
        seen = seen[-200:] + chunk


def many(scratch):
    for count in 1000, 10_000:
        scratch.write(f"{count}.toml", "".join(f"[update.u{index}]\nexe = '/bin/true'\n" for index in range(count)))
    targets = " ".join(f"u{index}" for index in range(1000))
    scratch.write("Makefile", f".PHONY: all {targets}\nall: {targets}\n{targets}:\n\t/bin/true\n")
    scratch.write("build.ninja", "rule run\n  command = /bin/true\n" + "".join(f"build {name}: run\n" for name in targets.split()))

    def ours(run, count):
        seconds = timed(lambda: run(BINARY, "-t", "4", "-c", f"{count}.toml"))
        scratch.check_last_run(count)
        return seconds

    def peer(program, last_sign):
        output = []
        seconds = timed(lambda: output.append(scratch.run(program, "-j4")))
        check(output[0].count("/bin/true") == 1000 and last_sign in output[0], f"{program} did not run all 1,000")
        return seconds

    contenders = {
        "make, 1,000": lambda: peer("make", "/bin/true"),
        "ninja, 1,000": lambda: peer("ninja", "[1000/1000]"),
        "parallel-updater, 1,000": lambda: ours(scratch.run, 1000),
        "parallel-updater, 1,000, on a terminal": lambda: ours(lambda *argv: on_terminal(scratch, *argv), 1000),
        "parallel-updater, 10,000": lambda: ours(scratch.run, 10_000),
    }
    # In turns, so that a slow spell of the machine falls on all alike.
    rounds = [[measure() for measure in contenders.values()] for _ in range(7)]
    times = dict(zip(contenders, map(median, zip(*rounds))))
    for what, seconds in times.items():
        base, name = ("parallel-updater, 1,000", "its 1,000") if "10,000" in what else ("make, 1,000", "make")
        row(what, f"{seconds:5.3f} s  {seconds / times[base]:.2f}x {name}")


def output(scratch):
    flood = f"yes {'x' * 79} | head -c {FLOOD}"
    scratch.write("updates.toml", f"""
        [updater]
        notify = false
        [update.flood]
        command = "{flood}; echo the end"
        [update.peak]
        command = "grep VmHWM /proc/$(cat pid)/status >peak"
        depends = ["flood"]
    """)
    argv = ["sh", "-c", 'echo $$ >pid; exec "$0"', BINARY]

    def report(what, seconds):
        scratch.check_last_run(2)
        log = Path(scratch.json("history", "last")["updates"][0]["log"])
        check(log.read_bytes().endswith(b"x\nthe end\n"), "the log lacks the end of the output")
        megabytes = int((scratch.folder / "peak").read_text().split()[1]) / 1000
        row(what, f"{FLOOD / 1e6 / seconds:4.0f} MB/s  {megabytes:.1f} MB resident")
        scratch.forget()

    seconds = timed(lambda: scratch.run("sh", "-c", f"{flood} | cat >copy"))
    check((scratch.folder / "copy").stat().st_size == FLOOD, "cat lost output")
    (scratch.folder / "copy").unlink()
    row("cat, from a pipe to a file", f"{FLOOD / 1e6 / seconds:4.0f} MB/s")
    report("parallel-updater", timed(lambda: scratch.run(*argv)))
    row("a bare reader of a pseudo-terminal", f"{FLOOD / 1e6 / timed(lambda: on_terminal(scratch, 'sh', '-c', flood)):4.0f} MB/s")

    delays = []

    def pressing_keys():
        terminal = Terminal(argv, **scratch.options)
        wait_for(terminal, b"xxx")
        for _ in range(10):
            delays.append(timed(lambda: (terminal.send(b"?"), wait_for(terminal, b"hide this help"))))
            terminal.send(b"?")
            time.sleep(0.05)
        check(terminal.finish() == 0, "the run failed")

    report("parallel-updater, on a terminal", timed(pressing_keys))
    row("a key answered meanwhile, slowest of 10", f"{max(delays) * 1000:4.0f} ms")


def idle(scratch):
    seconds = 10
    scratch.write("updates.toml", "[updater]\nnotify = false\n" + "".join(f"[update.u{n}]\nexe = 'sleep'\nargv = ['{seconds + 2}']\n" for n in range(8)))
    terminal = Terminal([BINARY], **scratch.options)

    def used_after(wait):
        end = time.monotonic() + wait
        while time.monotonic() < end:
            terminal.read(0.1)
        return int(Path(f"/proc/{terminal.process.pid}/schedstat").read_text().split()[0]) / 1e9

    before = used_after(1)
    share = (used_after(seconds) - before) / seconds
    terminal.finish()
    scratch.check_last_run(8)
    row("8 silent updates under the live view", f"{share:.2%} of a core")


def questions(scratch):
    def measure(what, update, read_flags, argv, options):
        scratch.write("ask", f"sleep 0.3$RANDOM; echo $EPOCHREALTIME >asked; read {read_flags} -p 'Go? ' x")
        scratch.write("updates.toml", f"[updater]\nnotify = false\n[update.a]\n{update}")
        delays = []
        for _ in range(10):
            terminal = Terminal([*argv, "-c", "updates.toml"], **options)
            wait_for(terminal, b"\nGo? ")
            delays.append(time.time() - float((scratch.folder / "asked").read_text()))
            terminal.send(b"\r")
            check(terminal.finish() == 0, "the answer did not arrive")
        row(f"{what} is on screen after", f"{median(delays) * 1000:.0f} ms, slowest of 10 {max(delays) * 1000:.0f} ms")

    for what, flags in ("a blocked reader", ""), ("a guess (read -t)", "-t 60"):
        measure(what, "command = 'bash ask'", flags, [BINARY], scratch.options)

    what = "a blocked reader behind sudo"
    if os.geteuid() != 0:
        row(what, "not measured: needs root")
        return
    scratch.folder.chmod(0o755)
    env = scratch.options["env"] | {
        "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
        "SUDOERS": "Defaults use_pty\ntester ALL=(ALL) NOPASSWD: ALL",
        # The checkout may be out of the test user's reach.
        "SETUP": f"install {shlex.quote(BINARY)} /usr/local/bin",
    }
    argv = ["unshare", "--net", PROJECT / "tests/support/as-test-user", "parallel-updater"]
    measure(what, "root = true\ncommand = '$PU_SUDO bash ask'", "", argv, scratch.options | {"env": env})


def startup(scratch):
    scratch.write("updates.toml", "".join(f"[update.u{index}]\ncommand = 'echo >>ran'\nevery = '1d'\noutdated = 'echo x'\n" for index in range(30)))
    scratch.run(BINARY)
    scratch.run(BINARY, "outdated")
    commands = {
        "/bin/true": "/bin/true",
        "nothing due, 30 updates": f"'{BINARY}' -q",
        "their cached count": f"'{BINARY}' outdated --cached --count",
        "detecting every preset": f"'{BINARY}' presets",
    }
    scratch.run("hyperfine", "--shell=none", "--warmup=50", "--runs=1000", "--export-json=times.json", *commands.values())
    check(len((scratch.folder / "ran").read_text()) == 30, "an update ran that was not due")
    times = [result["median"] for result in json.loads((scratch.folder / "times.json").read_text())["results"]]
    for what, seconds in zip(commands, times):
        row(what, f"{seconds * 1000:.2f} ms  {seconds / times[0]:.1f}x /bin/true")
