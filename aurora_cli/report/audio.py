"""Where a cell's audio lies, in a run that tries an enhancer."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self


@dataclass(frozen=True)
class Audio:
    """Data folders, and the measure folder of what the front end got: `enhanced` with `add_back`, or `noisy`."""

    noisy: Path
    clean: Path | None = None
    enhanced: Path | None = None
    measure: Path | None = None
    add_back: float = 0.0

    @classmethod
    def read(cls, root: Path, entry: Mapping[str, Any]) -> Self:
        folders = {name: root / path for name, path in entry.items() if name != "add_back"}
        return cls(**folders, add_back=entry["add_back"])
