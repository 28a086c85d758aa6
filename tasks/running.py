"""A stage as a Prefect task: reuse it from the lake, or compute and keep it."""

from pathlib import Path

from ctop_io.readers.tracks.files import find_track_files
from data_lake.store.records import InputFile, StageRecord
from data_lake.store.runs import StoredRun
from tasks.cluster import workers_on_demand
from tasks.progress import say, uncached_task
from tasks.runs import RunRef
from tasks.stages.catalogue import STAGES
from tasks.stages.jobs import Step, compute
from tasks.stages.stage import Stage


def step_of(stored: StoredRun, stage: Stage) -> Step:
    manifest, tracks = stored.manifest, None
    if stage.reads_tracks:
        tracks = find_track_files(stored.case, Path(manifest.case_file).parent)
        # Hashed now, since a file may have come or changed since the run started.
        found = {file.path: file for file in (*manifest.inputs, *map(InputFile.of, tracks.paths))}
        manifest.inputs = list(found.values())
    return Step(stage, stored.case, manifest.stages, tracks, manifest.inputs)


def note_stage(stored: StoredRun, record: StageRecord) -> None:
    stored.add_stage(record)
    took = f"{record.seconds:.1f} s{'' if record.finished else ', cut short'}"
    say(f"{STAGES[record.stage].title}: {'reused from the lake' if record.reused else took}")


def note_left_out(stored: StoredRun, stage: Stage, reason: object) -> None:
    stored.manifest.left_out.append(f"{stage.title}, is left out. {reason}")
    stored.save()
    say(f"{stage.title}: no solution")


@uncached_task(task_run_name="{run.label}: {stage}")
def run_stage(run: RunRef, stage: str) -> None:
    stored = run.open()
    step = step_of(stored, STAGES[stage])
    wanted = step.wanted()
    if (record := stored.lake.reusable(wanted)) is None:
        say(f"{step.stage.title}...")
        with workers_on_demand(run.scheduler, 1) as workers:
            record = compute(step.job(stored.lake), workers, say).keep(stored.lake, wanted)
    note_stage(stored, record)
