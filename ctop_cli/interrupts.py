"""Ctrl-C as a KeyboardInterrupt that is never lost, and never leaves the compiler half loaded."""

import signal
import sys
import threading
import traceback
from types import FrameType

_COMPILER = ("numba", "llvmlite")
_RETRY_SECONDS = 0.05


def handle_ctrl_c() -> None:
    """Also in a script's background job, which ignores it, and would leave a server and workers running."""
    signal.signal(signal.SIGINT, _interrupt)
    sys.unraisablehook = _recover


def _interrupt(_: int, frame: FrameType | None) -> None:
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    if not any(module.partition(".")[0] in _COMPILER for module in modules):
        raise KeyboardInterrupt
    _send_again()


def _recover(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that arises in a finaliser, or in a callback from C."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        _send_again()
    else:
        sys.__unraisablehook__(lost)


def _send_again() -> None:
    timer = threading.Timer(_RETRY_SECONDS, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    timer.daemon = True
    timer.start()
