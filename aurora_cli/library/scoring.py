"""Counting word errors in strings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError, some
from aurora_cli.library.arguments import Settings, setting_texts, several
from aurora_cli.scoring.alignment import align, pooled, show_alignment
from aurora_cli.stages.score import Scoring, counted_words

Transcripts: TypeAlias = str | Iterable[str] | Mapping[str, str]


@dataclass(frozen=True)
class Score:
    """Reference words, hits, substitutions, deletions and insertions, pooled over the utterances."""

    N: int
    H: int
    S: int
    D: int
    I: int  # noqa: E741
    accuracy: float | None  # 100 (H - I) / N; None if there are no reference words
    alignment: str = field(repr=False)  # each reference over its hypothesis, with the errors marked


def _by_id(transcripts: Transcripts, side: str) -> dict[str, str]:
    pairs = transcripts.items() if isinstance(transcripts, Mapping) else enumerate(several(transcripts), 1)
    found = {str(name): text for name, text in pairs}
    for name, text in found.items():
        if not isinstance(text, str):
            raise AuroraError(f"{side} {name} must be a string of words, not a {type(text).__name__}")
    return found


def score(references: Transcripts, hypotheses: Transcripts, *, set: Settings = ()) -> Score:
    """Aligns and counts as `aurora score` does, by default like HResults.

    Each side is one string of words, a string for each utterance, or a mapping from ids to strings. `set` takes
    costs, ignore, ignore_case, missing and extra.
    """
    config = Scoring.parse(load_config("score", None, setting_texts(set)))
    said, heard = _by_id(references, "reference"), _by_id(hypotheses, "hypothesis")
    if config.missing == "error" and (missing := [name for name in said if name not in heard]):
        raise AuroraError(f"no hypothesis for utterance {some(missing)}")
    if config.extra == "error" and (extra := [name for name in heard if name not in said]):
        raise AuroraError(f"no reference for utterance {some(extra)}")
    ids = [name for name in said if name in heard or config.missing == "delete"]

    def words(texts: Mapping[str, str], side: str) -> list[list[str]]:
        return [counted_words(texts.get(name, "").split(), name, Path(side), config) for name in ids]

    alignments = align(words(said, "references"), words(heard, "hypotheses"), config.costs)
    shown = "\n".join(map(show_alignment, ids, alignments.pairs()))
    return Score(**pooled(alignments.counts()), alignment=shown)
