"""What each stage shows in Prefect's UI."""

import re

from prefect.artifacts import create_markdown_artifact

from ctop_report.markdown import TOPICS, escaped, topic_markdown
from data_lake.store.records import digest
from tasks.progress import uncached_task
from tasks.runs import RunRef


@uncached_task(task_run_name="{run.label}: show {topic}")
def publish(run: RunRef, topic: str) -> None:
    stored = run.open()
    create_markdown_artifact(
        topic_markdown(stored, topic),
        key=artifact_key(stored.case.name, topic),
        description=escaped(f"{TOPICS[topic][0]}: {run.label}, run {run.id}"),
    )


def artifact_key(case_name: str, topic: str) -> str:
    """One key for all runs of a case. Where Prefect cannot spell the name, a digest tells cases apart."""
    words = re.findall("[a-z0-9]+", case_name.lower()[:40])
    if "-".join(words) != case_name:
        words.append(digest(case_name.encode())[:6])
    return "-".join([*words, topic])
