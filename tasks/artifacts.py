"""What each stage shows in Prefect's UI."""

import re

from prefect.artifacts import create_markdown_artifact

from ctop_report.markdown import TOPICS, escaped, topic_markdown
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
    """Prefect allows only these characters. It lists the runs of a case as versions of one key."""
    return "-".join([*re.findall("[a-z0-9]+", case_name.lower()[:40]), topic])
