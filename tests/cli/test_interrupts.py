"""A signal to stop arrives once, wherever the command happens to be."""

import signal

import pytest

from tests.commands import run

PROGRAM = """
import ctypes, signal, time
from ctop_planner._cli.interrupts import handle_interrupts

def ctrl_c():
    signal.raise_signal(signal.SIGINT)

class Finalised:
    def __del__(self):
        ctrl_c()

def compile_with_ctrl_c():
    import numba
    from numba.core import event

    class Interrupting(event.Listener):
        def on_start(self, _):
            ctrl_c()

        def on_end(self, _):
            pass

    function = numba.njit(lambda: 1)
    try:
        with event.install_listener("numba:compile", Interrupting()):
            function()
    finally:
        assert function.signatures, "the compiler was cut short"

def terminate_in_a_callback():
    from prefect.utilities.engine import capture_sigterm

    with capture_sigterm():
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))()
        time.sleep(20)

handle_interrupts()
try:
    {action}
    time.sleep(20)
except KeyboardInterrupt:
    time.sleep(0.2)
    print("interrupted")
"""


@pytest.mark.parametrize(
    "action", ["ctrl_c()", "Finalised()", "ctypes.CFUNCTYPE(None)(ctrl_c)()", "compile_with_ctrl_c()"]
)
def test_ctrl_c_is_not_lost_and_prints_no_traceback(action):
    assert run("python", "-c", PROGRAM.format(action=action)) == (0, "interrupted\n", "")


def test_sigterm_in_a_flow_is_not_lost():
    assert run("python", "-c", PROGRAM.format(action="terminate_in_a_callback()")) == (
        -signal.SIGTERM,
        "",
        "",
    )
