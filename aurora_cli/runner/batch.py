"""A cluster job: a file of tasks, run in turn, and a file of their outcomes."""

import dataclasses
import json
import logging
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from aurora_cli.runner.execute import Outcome, execute
from aurora_cli.runner.step import Step
from aurora_cli.stages.record import read_versioned, replace_text

BATCH_FORMAT = 1


def write_batch(path: Path, steps: Sequence[Step], jobs: int) -> None:
    tasks = [step.task() for step in steps]
    path.write_text(json.dumps({"format": BATCH_FORMAT, "jobs": jobs, "tasks": tasks}), encoding="utf-8")


def read_outcomes(path: Path) -> list[Outcome]:
    """Of the tasks that the job got through."""
    try:
        return [Outcome(*fields) for fields in json.loads(path.with_suffix(".outcomes").read_bytes())]
    except (FileNotFoundError, ValueError):  # a node that crashes may leave the file empty
        return []


def run_batch(file: str) -> None:
    # submitit would ignore these and requeue the job. Here the run that submitted it decides on that.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)
    logging.basicConfig(format="%(message)s")
    path, outcomes = Path(file), []
    batch = read_versioned(path, BATCH_FORMAT, {"jobs": int, "tasks": list})
    try:
        for task in batch["tasks"]:
            print("step", task["out"], flush=True)
            outcomes.append(dataclasses.astuple(execute(task, batch["jobs"])))
            print(*outcomes[-1], flush=True)
            replace_text(path.with_suffix(".outcomes"), json.dumps(outcomes))
    except KeyboardInterrupt:
        sys.exit("stopped by a signal: cancelled, preempted or out of time")
