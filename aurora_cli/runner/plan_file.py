"""plan.json: the steps of the last run in a folder, for `status` and `clean`."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from aurora_cli.errors import AuroraError
from aurora_cli.stages.record import read_versioned, replace_text

if TYPE_CHECKING:
    from aurora_cli.runner.selection import Plan

PLAN_FORMAT = 1
PLAN = "plan.json"
STEP_NAME = re.compile(r"([a-z-]+)-[0-9a-f]{20}")


@dataclass(eq=False)
class Entry:
    stage: str
    folder: Path
    title: str
    needs: list["Entry"]
    goal: bool


def write_plan_file(plan: "Plan") -> None:
    goals = set(plan.goals)
    steps = {
        name: {"title": step.title, "needs": [need.folder.name for need in step.needs], "goal": step in goals}
        for name, step in plan.graph.steps.items()
    }
    store = os.path.relpath(plan.graph.store, plan.out)
    replace_text(plan.out / PLAN, json.dumps({"format": PLAN_FORMAT, "store": store, "steps": steps}) + "\n")


def read_plan_file(out: Path) -> tuple[Path, list[Entry]]:
    """The store, and the steps in it, each after those it needs."""
    if not (out / PLAN).is_file():
        raise AuroraError(f"{out}: no {PLAN}; this is not the output folder of `aurora run`")
    data = read_versioned(out / PLAN, PLAN_FORMAT, {"store": str, "steps": dict})
    store = (out.resolve() / data["store"]).resolve()
    entries: dict[str, Entry] = {}
    for name, step in data["steps"].items():
        try:
            stage = STEP_NAME.fullmatch(name)[1]  # type: ignore[index]
            needs = [entries[need] for need in step["needs"]]
            entries[name] = Entry(stage, store / name, step["title"], needs, step["goal"])
        except (KeyError, TypeError):
            raise AuroraError(f"{out / PLAN}: damaged at the step '{name}'") from None
    return store, list(entries.values())
