"""The `ctop` command: its table of commands, and how a failure ends."""

import json
import os
import sys
from typing import Annotated, NoReturn

import typer

from ctop_models.errors import CtopError, InputError
from ctop_planner._cli import output
from ctop_planner._cli.commands import cases, lake, operations, questions, quick, revising, studies
from ctop_planner._cli.interrupts import handle_interrupts
from ctop_report.terminal.text import printable
from flows.server.environment import prepare_environment

COMMANDS = (
    studies.run,
    studies.compare,
    cases.init,
    cases.check,
    cases.demo,
    quick.ingest,
    quick.solve,
    quick.search,
    questions.evaluate,
    questions.explain,
    questions.export,
    revising.revise,
    revising.replay,
    operations.sweep,
    operations.backfill,
    operations.serve,
    operations.ui,
    lake.runs,
    lake.show,
    lake.diff,
    lake.prune,
    cases.doctor,
)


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
    """Sets FCA rates for a Collaborative Trajectory Options Program. Start with `ctop run demo`."""


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_ctop,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for command in COMMANDS:
        app.command()(command)
    return app


def main() -> None:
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
