"""What a stage folder holds, and how it was made."""

from collections import Counter
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.manifest import MANIFEST, read_manifest
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import Adapted
from aurora_cli.models.stored import is_saved
from aurora_cli.stages.decode import TEXT
from aurora_cli.stages.feature_folder import INDEX, read_index
from aurora_cli.stages.file_hashes import files_below
from aurora_cli.stages.model_folder import MODEL, open_model
from aurora_cli.stages.record import RECORD, read_record

CONDITIONS = ("noise", "snr", "channel")
PROVENANCE = ("stage", "version", "format", "fingerprint", "shard", "seconds", "cpu_seconds")
HOLDINGS = {"prepare": "a corpus", "score": "error counts", "export": "files for other tools"}


def describe(folder: Path) -> dict[str, Any]:
    """JSON data. A part of a corpus is described with the record of the whole."""
    record = read_record(folder) if (folder / RECORD).is_file() else {}
    facts: dict[str, Any] = {"holds": HOLDINGS.get(record.get("stage", ""), "a stage's output")}
    if is_saved(folder / MODEL):
        facts |= _model(folder)
    elif (folder / MANIFEST).is_file():
        facts |= _utterances(folder)
    elif not record:
        raise AuroraError(f"{folder}: not a stage, data or run folder; it has no {RECORD} and no {MANIFEST}")
    files = [Path(file) for file in files_below(str(folder.absolute()))]
    parts = {file.parent.relative_to(folder.absolute()).as_posix() for file in files if file.name == MANIFEST}
    if parts - {"."}:
        facts["parts"] = some(sorted(parts - {"."}), 20)
    facts["megabytes"] = round(sum(file.stat().st_size for file in files if file.exists()) / 1e6, 2)
    if summary := record.get("summary"):
        facts["summary"] = summary
    if not record and (
        whole := next((up for up in folder.resolve().parents if (up / RECORD).is_file()), None)
    ):
        facts["part of"], record = str(whole), read_record(whole)
    if record:
        facts["made by"] = {key: record[key] for key in PROVENANCE if record.get(key) is not None}
        facts |= {key: record[key] for key in ("inputs", "config") if record.get(key)}
    return facts


def _utterances(folder: Path) -> dict[str, Any]:
    utterances = read_manifest(folder)
    words = Counter(word for utterance in utterances for word in utterance.words)
    facts: dict[str, Any] = {
        "holds": "hypotheses" if (folder / TEXT).is_file() else "audio",
        "utterances": len(utterances),
        "speakers": len({utterance.speaker for utterance in utterances}),
        "reference words": words.total(),
        "vocabulary": some(sorted(words), 20),
    }
    for key in CONDITIONS:
        if values := {str(item.extra[key]): None for item in utterances if item.extra.get(key) is not None}:
            facts[key] = some(list(values))
    if (folder / INDEX).is_file():
        index = read_index(folder)
        facts |= {"holds": "features", "frames": sum(index.lengths), "dimensions": index.dimensions()}
        facts |= {"frame shift": index.frame_shift, "front end": _front_end(index.front_end)}
    return facts


def _model(folder: Path) -> dict[str, Any]:
    recogniser = open_model(folder)
    model = recogniser.root
    facts: dict[str, Any] = {
        "holds": "an adapted model" if isinstance(recogniser, Adapted) else "a model",
        "emission": type(model.emission).__name__,
        "vocabulary": some(sorted(model.hmms.lexicon), 20),
        "units": len(model.hmms.units),
        "states": model.emission.num_states,
    }
    if isinstance(model.emission, Gmm):
        facts |= {"gaussians": int((model.emission.weights > 0).sum()), "dimensions": model.emission.dim}
    if model.transforms:
        facts["transforms"] = ", ".join(type(transform).__name__ for transform in model.transforms)
    if isinstance(recogniser, Adapted):
        changes = recogniser.adaptation.changes
        changed = sum(change is not None for change in changes.values())
        facts["adapted to"] = f"{changed} of {len(changes)} {recogniser.adaptation.per}s"
    return facts | {"front end": _front_end(model.front_end)}


def _front_end(record: dict[str, Any]) -> str:
    if "imported" in record:
        return f"imported {record['imported']}"
    return ", ".join(step["step"] for step in record.get("steps", ()))
