"""Looking into the lake, and tidying it. None of these needs a server."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ctop_planner
from ctop_models.errors import Fault, InputError
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_json, print_line, print_table, warn


def runs(lake: o.Lake = None, as_json: o.Json = False) -> None:
    """List the runs in the lake."""
    frame = ctop_planner.list_runs(lake=lake)
    if as_json:
        return print_json({"lake": frame.attrs["lake"], "runs": frame})
    if frame.empty:
        return print_line(f"The lake {frame.attrs['lake']} has no runs.")
    return print_table(frame.drop(columns="started"))


def show(
    run: o.RunName,
    artifact: Annotated[
        str | None,
        Argument(metavar="[ARTIFACT]", help="A table's name. Default: list them.", show_default=False),
    ] = None,
    rows: Annotated[int, Option("--rows", metavar="N", min=0, help="The most rows to print. 0: all.")] = 100,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="Write the table as CSV, Excel or Parquet.", show_default=False),
    ] = None,
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Show a run, or one of its tables."""
    opened = ctop_planner.open_run(run, lake=lake)
    summary, artifacts = opened.summary, opened.artifacts
    if artifact is None:
        if out:
            raise InputError(Fault("no table is named", "Name one, as in `ctop show latest rates`.", "--out"))
        manifest = f"{summary['lake']}/runs/{summary['run']}/manifest.json"
        return (
            print_json(summary | {"artifacts": artifacts, "manifest": manifest}) if as_json else opened.show()
        )
    frame = opened.table(artifact)
    files = [f"{summary['lake']}/{file}" for file in artifacts.loc[artifacts["table"] == artifact, "file"]]
    if out:
        opened.write_table(artifact, out)
    if as_json:
        return print_json({"run": summary["run"], "table": artifact, "files": files, "rows": frame})
    if not out:
        print_table(frame, most=rows or None)
    return print_line("\n".join([f"{len(frame):,} rows, from", *files]))


def diff(first: o.RunName, second: o.RunName, lake: o.Lake = None, as_json: o.Json = False) -> None:
    """Show how two runs differ: in settings, inputs, cost, rates and flights."""
    found = ctop_planner.diff(first, second, lake=lake)
    if as_json:
        return print_json(found)
    print_line(f"before: {found.pop('before')}\nafter:  {found.pop('after')}")
    for name, frame in found.items():
        title = name.removeprefix("changed_").capitalize()
        if frame.empty:
            print_line(f"\n{title}: no difference.")
        else:
            print_table(frame, f"{title}: {len(frame):,} differ", most=30)
    return None


def prune(
    named: Annotated[
        list[str] | None, Argument(metavar="[RUN]...", help="Runs to remove.", show_default=False)
    ] = None,
    keep: Annotated[
        int | None,
        Option("--keep", metavar="N", min=0, help="Remove all but the newest N runs.", show_default=False),
    ] = None,
    older_than: Annotated[
        float | None,
        Option(
            "--older-than", metavar="DAYS", min=0, max=1e5, help="Remove runs this old.", show_default=False
        ),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would be removed.")] = False,
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Remove chosen runs, and every file that no kept run uses."""
    pruned = ctop_planner.prune(named or (), keep=keep, older_than=older_than, dry_run=dry_run, lake=lake)
    if pruned["alive"]:
        warn([f"Every table stays while {', '.join(pruned['alive'])} may be running."])
    if as_json:
        return print_json(pruned)
    counts = f"{len(pruned['runs']):,} runs and {pruned['files']:,} files ({pruned['bytes'] / 1e6:,.1f} MB)"
    return print_line("\n".join([*pruned["runs"], f"{'Would remove' if dry_run else 'Removed'} {counts}."]))
