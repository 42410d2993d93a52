"""The per-utterance result of scoring one test set, and its file."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.scoring.alignment import EDITS, Pair, pooled
from aurora_cli.types import Array

SCORES_FORMAT = 1
COUNTS = "counts.json"
UTTERANCES = "utterances.json"


def read_versioned(path: Path, known: int) -> dict[str, Any]:
    """A JSON object that we wrote, with a `format` of at most `known`."""
    try:
        data = json.loads(path.read_bytes())
        newer = data["format"] > known
    except FileNotFoundError:
        raise AuroraError(f"{path.parent}: no {path.name} here") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise AuroraError(f"{path}: damaged ({type(error).__name__}: {error})") from None
    if newer:
        raise AuroraError(f"{path}: format {data['format']} is newer than {known}; upgrade aurora-cli")
    return data


@dataclass(frozen=True)
class Scores:
    """`origins` names the clean utterance behind each id; `seen` says if its speaker was in training."""

    ids: list[str]
    origins: list[str]
    seen: list[bool | None]
    counts: Array  # (utterances, 4): H, S, D, I
    confusions: Counter[Pair]

    def totals(self) -> dict[str, Any]:
        return pooled(self.counts)

    def write(self, folder: Path) -> None:
        # Columns, not a line per utterance: a report reads more than a thousand of these files.
        columns = {
            "format": SCORES_FORMAT,
            "id": self.ids,
            "origin": self.origins if self.origins != self.ids else None,
            "seen": self.seen if any(flag is not None for flag in self.seen) else None,
            **dict(zip(EDITS, self.counts.T.tolist(), strict=True)),
            "confusions": [[*pair, count] for pair, count in self.confusions.items()],
        }
        (folder / UTTERANCES).write_text(json.dumps(columns, separators=(",", ":")), encoding="utf-8")
        (folder / COUNTS).write_text(json.dumps({"format": SCORES_FORMAT, **self.totals()}), encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> Self:
        columns = read_versioned(folder / UTTERANCES, SCORES_FORMAT)
        try:
            ids = columns["id"]
            origins, seen = columns["origin"] or ids, columns["seen"] or [None] * len(ids)
            counts = np.array([columns[edit] for edit in EDITS], np.int32).T
            if not counts.shape == (len(ids), 4) == (len(origins), 4) == (len(seen), 4):
                raise ValueError("the columns differ in length")
            confusions = Counter({(said, heard): count for said, heard, count in columns["confusions"]})
        except (ValueError, KeyError, TypeError, OverflowError) as error:
            raise AuroraError(f"{folder / UTTERANCES}: damaged ({error})") from None
        return cls(ids, origins, seen, counts, confusions)
