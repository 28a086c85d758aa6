"""`ctop run` from tracks, with its own server and cluster: time, memory and what the plan gains."""

import argparse
import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

SHARED = Path(__file__).parents[2] / "shared/cases"
CTOP = Path(sys.executable).with_name("ctop")


def resident_bytes(process: psutil.Process) -> int:
    """Summed over the family, so libraries that its members share count several times."""
    with suppress(psutil.Error):
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True)))
    return 0


def measure(case: str | Path, flags: list[str]) -> tuple[float, int, dict]:
    with TemporaryDirectory() as folder:
        env = os.environ | {"PREFECT_HOME": f"{folder}/prefect", "CTOP_LAKE": f"{folder}/lake"}
        started, peak = time.perf_counter(), 0
        command = [CTOP, "run", case, "--json", *flags]
        process = psutil.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            time.sleep(0.25)
        return time.perf_counter() - started, peak, json.load(process.stdout)


def help_seconds() -> float:
    started = time.perf_counter()
    subprocess.run([CTOP, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def main(flags: list[str]) -> None:
    real = {name: SHARED / name for name in ("zdc-2005", "swiss-2018") if (SHARED / name).exists()}
    print("| Case | Controlled flights | Seconds | GB | No programme | Plan | Lower bound | Unseen gain |")
    print("|---" * 8 + "|")
    for name, case in ({"demo": "demo"} | real).items():
        seconds, peak, result = measure(case, flags)
        costs = " | ".join(f"{result[key]:,.1f}" for key in ("no_programme", "total", "lower_bound"))
        gain = result["gain"] / (result["gain"] + result["unseen_mean"])
        used = f"{seconds:.0f} | {peak / 1e9:.2f}"
        print(f"| {name} | {result['controlled_flights']} | {used} | {costs} | {gain:.1%} |")
    print(f"\n`ctop --help`: {min(help_seconds() for _ in range(3)):.2f} s.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a search of 2 s")
    main(["--seconds=2"] * parser.parse_args().quick)
