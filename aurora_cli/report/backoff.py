"""How often each adaptation had too little data for its whole method, from the adapt folders' records."""

from collections import Counter
from pathlib import Path

from aurora_cli.report.document import Table
from aurora_cli.report.results import Experiment
from aurora_cli.report.settings import record_of

COLUMNS = {
    "full": "In full",
    "diagonal": "Diagonal",
    "bias": "Bias",
    "unaligned": "Unaligned",
    "unchanged": "Unchanged",
}


def _outcomes(experiment: Experiment, system: str, mode: str) -> dict[tuple[str, str, str], Counter[str]]:
    """By the place in the system's chain, the method and its unit. A step that conditions share counts once."""
    steps: dict[Path, str] = {}
    for condition, cell in experiment.cells[system].items():
        if condition.training == mode:
            steps |= {folder: name for name, folder in cell.folders.items() if name.startswith("adapt")}
    found: dict[tuple[str, str, str], Counter[str]] = {}
    for folder, name in steps.items():
        record = record_of(folder)
        if outcomes := record.get("summary", {}).get("outcomes"):
            key = name, record["config"]["method"], record["summary"]["per"]
            found.setdefault(key, Counter()).update(outcomes)
    return found


def backoff_table(experiment: Experiment) -> Table | None:
    """None if no method ever backed off."""
    counted = [
        ([mode, experiment.label(system), f"{method}, per {per}"], counts)
        for mode in experiment.modes
        for system in experiment.systems_in(mode)
        for (_, method, per), counts in _outcomes(experiment, system, mode).items()
    ]
    shown = [name for name in COLUMNS if name == "full" or any(counts[name] for _, counts in counted)]
    if len(shown) == 1:
        return None
    rows = [
        [*labels, str(counts.total()), *(f"{100 * counts[name] / counts.total():.1f}" for name in shown)]
        for labels, counts in counted
    ]
    columns = [("Training",), ("System",), ("Method",), ("Estimates",)]
    return Table(
        f"{experiment.name}-backoff",
        "How often adaptation backed off for want of data",
        [*columns, *((f"{COLUMNS[name]} (%)",) for name in shown)],
        rows,
        labels=3,
        notes=["An estimate is of one speaker or utterance, in one test condition or in a pool of them."],
    )
