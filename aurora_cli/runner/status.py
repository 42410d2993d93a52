"""What is done, running and failed in a run's folder. It only looks."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

from aurora_cli.runner.execute import failure_note, working_log
from aurora_cli.runner.plan_file import Entry, read_plan_file
from aurora_cli.runner.step import is_finished
from aurora_cli.runner.store import live_runs
from aurora_cli.stages.folder import beside
from aurora_cli.stages.lock import holder
from aurora_cli.stages.names import STAGES

STATES = ("done", "running", "failed", "waiting")
SHOWN = 20


def _state(entry: Entry) -> tuple[str, str]:
    if is_finished(entry.folder):
        return "done", ""
    if who := holder(beside(entry.folder, "lock")):
        return "running", who
    with suppress(FileNotFoundError):
        return "failed", failure_note(entry.folder).read_text(encoding="utf-8", errors="replace")
    return "waiting", ""


def step_states(entries: list[Entry]) -> dict[Entry, tuple[str, str]]:
    """The state, with its detail, of each step asked for. One that nothing needs any more is done."""
    states: dict[Entry, tuple[str, str]] = {}
    needed = {entry for entry in entries if entry.goal}
    asked = set(needed)
    for entry in reversed(entries):
        if entry in asked:
            states[entry] = _state(entry) if entry in needed else ("done", "")
            asked.update(entry.needs)
            if states[entry][0] != "done":
                needed.update(entry.needs)
    return dict(reversed(states.items()))


def describe_status(out: Path) -> tuple[str, bool]:
    """The text to show, and whether anything has failed."""
    store, entries = read_plan_file(out)
    states = step_states(entries)
    counts = Counter((entry.stage, state) for entry, (state, _) in states.items())
    totals = Counter(state for state, _ in states.values())
    lines = [f"{'stage':10}" + "".join(f"{state:>9}" for state in STATES)]
    for stage in STAGES:
        if any(counts[stage, state] for state in STATES):
            lines.append(f"{stage:10}" + "".join(f"{counts[stage, state]:9}" for state in STATES))
    lines.append(f"{'all':10}" + "".join(f"{totals[state]:9}" for state in STATES))
    for shown in ("running", "failed"):
        chosen = [(entry, detail) for entry, (state, detail) in states.items() if state == shown]
        for entry, detail in chosen[:SHOWN]:
            lines.append(f"{shown}: {entry.stage} {entry.title}: {detail}")
            if working_log(entry.folder).exists():
                lines.append(f"  log: {working_log(entry.folder)}")
    if totals["done"] == len(states):
        lines.append("All steps are done.")
    elif not live_runs(store):
        lines.append("No run is active; repeat the `aurora run` command to go on.")
    return "\n".join(lines), totals["failed"] > 0
