"""The `ctop` command: its table of commands, and how a failure ends."""

import atexit
import gc
import json
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from ctop_models.errors import CtopError, InputError
from ctop_planner._cli import output
from ctop_planner._cli.commands import cases, lake, operations, questions, quick, revising, studies
from ctop_planner._cli.interrupts import handle_interrupts
from ctop_report.terminal.text import printable
from flows.server.environment import prepare_environment

GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "The first three steps": (cases.init, cases.check, studies.run),
    "Question a plan": (questions.explain, questions.evaluate, questions.export),
    "Revise it, and prove it": (revising.revise, revising.replay, operations.backtest),
    "Study many days or settings": (operations.sweep, operations.backfill, operations.serve),
    "Run one stage": (quick.ingest, quick.solve, studies.compare, quick.search),
    "Look at past runs": (lake.runs, lake.show, lake.diff, operations.ui, lake.prune),
    "Set up": (cases.demo, cases.doctor),
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, commands in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{one.__name__:8}", one.__doc__) for one in commands])


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ctop-planner {version('ctop-planner')}")
        raise typer.Exit


def _ctop(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    """Sets flow rates for airports and airspace whose capacity is uncertain.

    To see it plan a real day at LaGuardia: ctop run lga-2025-07
    """


def application() -> typer.Typer:
    app = typer.Typer(
        cls=_Grouped,
        callback=_ctop,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for command in (command for commands in GROUPS.values() for command in commands):
        app.command()(command)
    return app


def main() -> None:
    # The libraries make millions of lasting objects. Searching them for garbage costs seconds, also at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    prepare_environment()
    handle_interrupts()
    output.show_progress()
    if "--json" in sys.argv:
        output.reserve_standard_output()
    try:
        application()(prog_name="ctop")
    except Exception as error:
        if os.environ.get("CTOP_DEBUG"):
            raise
        if isinstance(error, CtopError):
            _fail(str(error), 2 if isinstance(error, InputError) else 1)
        _fail(f"{type(error).__name__}: {error}\nTo see where this arose, set CTOP_DEBUG=1.", 1)


def _fail(message: str, status: int) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    if "--json" in sys.argv:
        output.emit(json.dumps({"error": message}))
    sys.exit(status)
