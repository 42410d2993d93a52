"""Fingerprints: equal when the results are."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aurora_cli import __version__
from aurora_cli.options import Options


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


def content_fingerprint(path: Path) -> str:
    """Of a file, or of the files below a folder."""
    files = sorted(item for item in path.rglob("*") if item.is_file()) if path.is_dir() else [path]
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])


def folder_fingerprint(folder: Path) -> str:
    """What a stage folder recorded, or the content of a folder made by other means."""
    record = folder / "stage.json"
    return json.loads(record.read_text())["fingerprint"] if record.is_file() else content_fingerprint(folder)


def step_fingerprint(stage: str, config: Options, inputs: Mapping[str, str]) -> str:
    """Of a stage call, given its inputs' fingerprints."""
    outside = [content_fingerprint(path) for path in config.outside_files()]
    return digest([__version__, stage, config.record(), dict(inputs), outside])
