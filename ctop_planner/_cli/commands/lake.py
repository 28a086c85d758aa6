"""Looking into the lake, and tidying it. None of these needs a server."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ctop_planner._cli import options as o


def runs(lake: o.Lake = None, as_json: o.Json = False) -> None:
    """List the runs in the lake."""
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import printing
    from data_lake.store.lake import Lake
    from data_lake.store.listing import runs_frame

    opened = Lake(lake)
    frame = runs_frame(opened)
    if as_json:
        return json_channel.print_json({"lake": opened.url, "runs": frame})
    if frame.empty:
        return printing.line(f"The lake {opened.url} has no runs.")
    return printing.print_table(frame.drop(columns="started"))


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
    from ctop_models.errors import Fault, InputError
    from ctop_planner._cli import json_channel, saving
    from ctop_report.terminal import printing, views
    from data_lake.store.lake import Lake
    from data_lake.store.listing import artifacts_frame, result_of_run
    from data_lake.store.runs import MANIFEST, open_stored_run

    stored = open_stored_run(Lake(lake), run)
    if artifact is None:
        if out:
            raise InputError(Fault("no table is named", "Name one, as in `ctop show latest rates`.", "--out"))
        result = result_of_run(stored)
        if as_json:
            manifest = stored.url_of(MANIFEST)
            return json_channel.print_json(
                result | {"artifacts": artifacts_frame(stored), "manifest": manifest}
            )
        return views.show_run(stored, result)
    frame, files = stored.table(artifact), stored.urls(artifact)
    if out:
        saving.save_frame(frame, artifact, out)
    if as_json:
        return json_channel.print_json({"run": stored.id, "table": artifact, "files": files, "rows": frame})
    if not out:
        printing.print_table(frame, most=rows or None)
    return printing.line("\n".join([f"{len(frame):,} rows, from", *files]))


def diff(first: o.RunName, second: o.RunName, lake: o.Lake = None, as_json: o.Json = False) -> None:
    """Show how two runs differ: in settings, inputs, cost, rates and flights."""
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import printing
    from data_lake.store.differences import differences
    from data_lake.store.lake import Lake
    from data_lake.store.runs import open_stored_run

    before, after = (open_stored_run(Lake(lake), name) for name in (first, second))
    found = differences(before, after)
    if as_json:
        return json_channel.print_json(
            {"before": before.id, "after": after.id}
            | {f"changed_{name}": rows for name, rows in found.items()}
        )
    printing.line(f"before: {before.id}\nafter:  {after.id}")
    for name, frame in found.items():
        if frame.empty:
            printing.line(f"\n{name.capitalize()}: no difference.")
        else:
            printing.print_table(frame, f"{name.capitalize()}: {len(frame):,} differ", most=30)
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
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import printing
    from data_lake.store.lake import Lake
    from data_lake.store.prune import prune as prune_lake

    pruned = prune_lake(Lake(lake), named or (), keep, older_than, dry_run)
    if pruned.alive:
        printing.warn([f"Every table stays while {', '.join(pruned.alive)} may be running."])
    if as_json:
        return json_channel.print_json(vars(pruned) | {"dry_run": dry_run})
    counts = f"{len(pruned.runs):,} runs and {pruned.files:,} files ({pruned.bytes / 1e6:,.1f} MB)"
    return printing.line("\n".join([*pruned.runs, f"{'Would remove' if dry_run else 'Removed'} {counts}."]))
