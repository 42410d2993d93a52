"""Checkpoints that a power cut has spoilt."""

import json
import logging
import zipfile
from pathlib import Path

log = logging.getLogger(__name__)


def drop_damaged(folder: Path) -> None:
    """Removes each STEM.json whose object is not whole, so that its work is done again."""
    for path in folder.glob("*.json"):
        arrays = path.with_suffix(".npz")
        try:
            json.loads(path.read_bytes())
            whole = not arrays.exists() or zipfile.is_zipfile(arrays)  # a zip file's index is at its end
        except ValueError:
            whole = False
        if not whole:
            log.warning("the checkpoint %s is damaged, and is made again", path.stem)
            path.unlink()
