"""Real servers on 127.0.0.1, started by the tests: Prefect's, a Dask cluster, and S3."""

import json
import re
import signal
import subprocess
from contextlib import ExitStack, contextmanager

import httpx

from tests.commands import finish, read_until, start, stop, wait_for

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Prefect:
    def __init__(self, address, home):
        self.address = address
        self.env = {"PREFECT_API_URL": f"{address}/api", "PREFECT_HOME": str(home)}

    def call(self, method, path, **body):
        def answered():
            url = f"{self.address}/api/{path}"
            response = httpx.request(method, url, json=body, timeout=60, trust_env=False)
            return response.status_code != 503 and response  # its database is busy

        return wait_for(answered).raise_for_status().json()

    def named(self, kind, text):
        """The flow runs or task runs whose name holds `text`."""
        return self.call("POST", f"{kind}/filter", **{kind: {"name": {"like_": text}}})

    def artifacts(self, flow_runs):
        ids = [run["id"] for run in flow_runs]
        return self.call("POST", "artifacts/filter", flow_runs={"id": {"any_": ids}})

    def schedule(self, deployment, time=None, **parameters):
        deployment = self.call("GET", f"deployments/name/{deployment}")["id"]
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": time} if time else {}}
        return self.call(
            "POST", f"deployments/{deployment}/create_flow_run", parameters=parameters, state=state
        )

    def ended(self, flow_run):
        def final():
            found = self.call("GET", f"flow_runs/{flow_run['id']}")
            return found if found["state_type"] in ("COMPLETED", "FAILED", "CRASHED") else None

        return wait_for(final, 600)


@contextmanager
def prefect_server(home, *command, **options):
    """`ctop ui`, or another command that serves the UI."""
    env = {"PREFECT_HOME": str(home)} | options.pop("env", {})
    arguments = (*(command or ("ui", "--no-browser")), "--port", 0)
    process = start("ctop", *arguments, env=env, stderr=subprocess.STDOUT, **options)
    try:
        yield Prefect(re.search(r"http://127\.0\.0\.1:\d+", read_until(process.stdout, "UI is at"))[0], home)
        process.send_signal(signal.SIGINT)
        ended = finish(process, 60)
        assert (ended.status, "Traceback" in ended.out) == (0, False), ended.out
    finally:
        stop(process)


@contextmanager
def dask_cluster(folder, workers=1):
    """Yields the scheduler's address and the workers, which run in a folder of their own."""
    folder.mkdir(exist_ok=True)
    file, local = folder / "scheduler.json", ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def started(*arguments):
            process = start("dask", *arguments, *local, "--no-dashboard", cwd=folder, **QUIET)
            stack.callback(stop, process)
            return process

        started("scheduler", "--port", 0, "--scheduler-file", file)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        yield address, [started("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(workers)]
