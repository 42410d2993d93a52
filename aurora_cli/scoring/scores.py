"""The per-utterance result of scoring one test set."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from aurora_cli.scoring.alignment import Pair, pooled
from aurora_cli.types import Array


@dataclass(frozen=True)
class Scores:
    """`origins` names the clean utterance behind each id; `seen` says if its speaker was in training."""

    ids: list[str]
    origins: list[str]
    seen: list[bool | None]
    counts: Array  # (utterances, 4): H, S, D, I
    confusions: Counter[Pair]
    speakers: list[str] | None = None  # unknown where the references are a file of transcripts

    def totals(self) -> dict[str, Any]:
        return pooled(self.counts)

    def words(self) -> Array:
        return self.counts[:, :3].sum(axis=1)

    def errors(self) -> Array:
        return self.counts[:, 1:].sum(axis=1)
