"""Ctrl-C and SIGTERM are never lost, and Ctrl-C never leaves the compiler half loaded."""

import signal
import sys
import threading
import traceback
from types import FrameType

_COMPILER = ("numba", "llvmlite")
_RETRY_SECONDS = 0.05


def handle_interrupts() -> None:
    """A script's background jobs ignore Ctrl-C, which would leave a server and its workers running."""
    signal.signal(signal.SIGINT, _interrupt)
    sys.unraisablehook = _recover


def _interrupt(_: int, frame: FrameType | None) -> None:
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    if not any(module.partition(".")[0] in _COMPILER for module in modules):
        raise KeyboardInterrupt
    _send_again(signal.SIGINT)


def _recover(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that arises in a finaliser, or in a callback from C."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        _send_again(signal.SIGINT)
    elif lost.exc_type.__name__ == "TerminationSignal":  # Prefect's, which is too slow to import here
        _send_again(signal.SIGTERM)
    else:
        sys.__unraisablehook__(lost)


def _send_again(number: signal.Signals) -> None:
    timer = threading.Timer(_RETRY_SECONDS, signal.pthread_kill, (threading.get_ident(), number))
    timer.daemon = True
    timer.start()
