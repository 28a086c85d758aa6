"""Running `ctop`, in this process or as a user would."""

import contextlib
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import psutil

from ctop_planner._cli.main import main

BIN = Path(sys.executable).parent
FIXED_BUDGET = ("--evaluations", "3000", "--samples", "8", "--set", "search.unseen_samples=3")


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def ctop(*arguments):
    """In this process: for the commands that start no server."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["ctop", *map(str, arguments)]),
        mock.patch.dict(os.environ),
        mock.patch.object(sys, "unraisablehook"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as ended:
            return Ended(ended.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def start(program, *arguments, env=None, **options):
    """In a process group of its own, so that a signal reaches it as Ctrl-C would."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [BIN / program, *map(str, arguments)]
    return subprocess.Popen(command, env=os.environ | (env or {}), text=True, process_group=0, **options)


def finish(process, seconds=600):
    try:
        out, err = process.communicate(timeout=seconds)
    finally:
        stop(process)
    return Ended(process.returncode, out, err)


def run(program, *arguments, **options):
    return finish(start(program, *arguments, **options))


def stop(process):
    if process.poll() is None:
        for member in (*descendants(process), process):
            with contextlib.suppress(psutil.Error):
                member.kill()
        process.wait()


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def survivors(processes, seconds=20):
    def alive():
        with contextlib.suppress(psutil.Error):
            return [p.cmdline() for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
        return alive()

    deadline = time.monotonic() + seconds
    while alive() and time.monotonic() < deadline:
        time.sleep(0.1)
    return alive()


def read_until(stream, text):
    seen = ""
    for line in stream:
        seen += line
        if text in line:
            return line
    raise AssertionError(f"{text!r} never came:\n{seen}")


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)
    return found
