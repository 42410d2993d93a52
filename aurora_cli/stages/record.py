"""stage.json, and the other small JSON files that say what a folder holds."""

import json
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import read_text
from aurora_cli.store.files import replace_text, short_files

__all__ = ["FOLDER_FORMAT", "LOG", "RECORD", "damaged_files", "read_record", "read_versioned", "replace_text"]

FOLDER_FORMAT = 1
RECORD = "stage.json"
LOG = "log.txt"
NEVER_EMPTY = (".json", ".jsonl", ".npz", ".f32", "hyp.txt")


def read_versioned(path: Path, newest: int, fields: dict[str, type]) -> dict[str, Any]:
    """A JSON object with a `format` of at most `newest` and these fields."""
    try:
        data = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise AuroraError(f"{path}: damaged: {error}") from None
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        raise AuroraError(f"{path}: not written by aurora: it has no format number")
    if data["format"] > newest:
        raise AuroraError(
            f"{path}: format {data['format']} is newer than this version reads ({newest}); upgrade aurora"
        )
    for name, kind in fields.items():
        if not isinstance(data.get(name), kind):
            raise AuroraError(f"{path}: damaged: '{name}' is missing or of the wrong type")
    return data


def read_record(folder: Path) -> dict[str, Any]:
    """The folder's stage.json."""
    if not (folder / RECORD).is_file():
        raise AuroraError(f"{folder}: no {RECORD}; this is not a finished stage folder")
    return read_versioned(folder / RECORD, FOLDER_FORMAT, {"stage": str, "fingerprint": str})


def damaged_files(folder: Path, record: dict[str, Any]) -> list[str]:
    """What a finished folder has lost since, as in a power cut."""
    sizes = record.get("sizes")
    if not isinstance(sizes, dict):  # the first release recorded names alone
        sizes = {name: int(name.endswith(NEVER_EMPTY)) for name in record.get("contents", ())}
    return list(short_files(folder, sizes))
