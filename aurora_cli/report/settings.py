"""The settings behind each result, from the stage folders' records."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from aurora_cli.report.document import Listing
from aurora_cli.report.results import Experiment, read_if_present
from aurora_cli.stages.record import RECORD

DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def record_of(folder: Path) -> dict[str, Any]:
    """Empty if the folder is gone."""
    return read_if_present(folder / RECORD) or {}


def input_folder(folder: Path, entry: dict[str, str]) -> Path | None:
    """Where one of the inputs in `folder`'s record is now: the run may have been moved since."""
    path = Path(entry["path"])
    moved = (folder.parent / path.name, folder.parent.parent / path.parent.name / path.name)
    for candidate in (*moved, path):
        if candidate.is_dir() and record_of(candidate).get("fingerprint") == entry["fingerprint"]:
            return candidate
    return None


def _lineage(folder: Path | None, *keys: str) -> Iterator[dict[str, Any]]:
    """The folder's settings, after those of the folders that it was made from by way of `keys`."""
    record = record_of(folder) if folder else {}
    if not folder or not record:
        return
    for key in keys:
        if key in record["inputs"]:
            yield from _lineage(input_folder(folder, record["inputs"][key]), *keys)
    yield {key: record.get(key) for key in ("stage", "version", "fingerprint", "config")}


def settings(experiment: Experiment, system: str, mode: str) -> Listing:
    condition, cell = next(item for item in experiment.cells[system].items() if item[0].training == mode)
    training = _lineage(experiment.models.get((system, mode)), "init", "features", "data")
    steps = {
        "training": list({step["fingerprint"]: step for step in training}.values()),
        f"test, as for set {condition.set}, {condition.noise}, {condition.snr}": [
            step for folder in cell.folders.values() for step in _lineage(folder, "data")
        ],
    }
    text = yaml.dump(
        steps, Dumper=DUMPER, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
    return Listing(f"{experiment.label(system)}, {mode} training", text)
