"""stage.json, and the other small JSON files that say what a folder holds."""

import json
import secrets
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import read_text

FOLDER_FORMAT = 1
RECORD = "stage.json"
LOG = "log.txt"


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


def replace_text(path: Path, text: str | bytes) -> None:
    """Writes a file whole or not at all. One that already holds `text` is left alone."""
    data = text if isinstance(text, bytes) else text.encode(errors="surrogateescape")
    if path.is_file() and path.read_bytes() == data:
        return
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
