"""What recognising a frame costs, from the processor time in the stage folders' records."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from aurora_cli.report.results import Cell
from aurora_cli.report.settings import input_folder, record_of
from aurora_cli.stages.adapt import POOL

SOURCES = {"enhance": (), "extract": (), "adapt": ("model", "features")}  # of other stages, all inputs


def _conditions_served(record: dict[str, Any]) -> int:
    """More than one for a pooled adaptation."""
    extra = (key.removeprefix("with.") for key in record["inputs"] if key.startswith("with."))
    return 1 + sum(bool(POOL.fullmatch(name)) for name in extra)


def _gather(folder: Path | None, steps: dict[Path, dict[str, Any]]) -> bool:
    """Adds the records of the steps from test audio to `folder`; False if one of them is gone."""
    record = record_of(folder) if folder else {}
    if not folder or not record:
        return False
    stage, inputs = record["stage"], record["inputs"]
    if stage not in (*SOURCES, "decode", "combine") or folder in steps:
        return True  # training is not counted
    steps[folder] = record
    if stage == "extract" and Path(inputs.get("data", {}).get("path", "")).name.startswith("enhance-"):
        return _gather(input_folder(folder, inputs["data"]), steps)
    if _conditions_served(record) > 1:  # the cell's own features are reached from its decoding
        return _gather(input_folder(folder, inputs["model"]), steps)
    sources = [input_folder(folder, inputs[key]) for key in SOURCES.get(stage, inputs)]
    if not all(_gather(source, steps) for source in sources):
        return False
    if stage == "adapt" and sources[1]:
        # Of its further inputs, only other features of the same test audio count.
        audio = record_of(sources[1])["inputs"].get("data")
        extra = (input_folder(folder, entry) for key, entry in inputs.items() if key.startswith("with."))
        return all(
            _gather(path, steps)
            for path in extra
            if audio and path and record_of(path)["inputs"].get("data") == audio
        )
    return True


def microseconds_per_frame(cells: Iterable[Cell]) -> float | None:
    """Of enhance, extract, adapt and decode, and of a combination's members, each step once. None if unrecorded."""
    seconds = frames = 0
    for cell in cells:
        steps: dict[Path, dict[str, Any]] = {}
        if not _gather(cell.folders["decode"], steps) or any(
            "cpu_seconds" not in step for step in steps.values()
        ):
            return None
        seconds += sum(step["cpu_seconds"] / _conditions_served(step) for step in steps.values())
        frames += max(
            (step["summary"].get("frames", 0) for step in steps.values() if step["stage"] == "decode"),
            default=0,
        )
    return 1e6 * seconds / frames if frames and seconds else None
