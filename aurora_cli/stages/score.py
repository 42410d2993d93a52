"""The score stage: references and hypotheses in, word error counts out."""

import json
import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from aurora_cli import limits
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.manifest import MANIFEST, read_manifest
from aurora_cli.formats.transcripts import read_pair
from aurora_cli.options import Options
from aurora_cli.scoring.alignment import EDITS, Alignments, Words, align, show_alignment
from aurora_cli.scoring.scores import Scores
from aurora_cli.stages.folder import building
from aurora_cli.stages.record import read_versioned
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

HYPOTHESES = "hyp.txt"
ALIGNMENTS = "alignments.txt"
COUNTS = "counts.json"
UTTERANCES = "utterances.json"
SCORES_FORMAT = 1


class Scoring(Options):
    """The settings of `score`."""

    costs: Literal["htk", "sclite"] = Field(
        "htk", description="Whose edit costs and ties: HResults's or sclite's."
    )
    ignore: tuple[str, ...] = Field(("sil", "sp"), description="Words that are not scored.")
    ignore_case: bool = Field(False, description="Count words that differ only in case as equal.")
    missing: Literal["error", "delete", "skip"] = Field(
        "error", description="What to do with a reference that has no hypothesis."
    )
    extra: Literal["error", "skip"] = Field(
        "error", description="What to do with a hypothesis that has no reference."
    )
    encoding: str | None = Field(
        None, description="The encoding of transcript files; by default it is detected."
    )


@dataclass(frozen=True)
class Result:
    scores: Scores
    alignments: Alignments

    def alignment_text(self) -> str:
        return "\n".join(map(show_alignment, self.scores.ids, self.alignments.pairs()))


def resolve(raw: Mapping[str, Any]) -> Scoring:
    return Scoring.parse(raw)


def score(ref: Path, hyp: Path, out: Path | None, config: Scoring) -> Result:
    """Each of `ref` and `hyp` is a stage folder, or Kaldi text, trn, CTM or HTK's labels."""
    if out is None:
        return _score(ref, hyp, config)
    with building(out, "score", config, {"ref": ref, "hyp": hyp}) as build:
        result = _score(ref, hyp, config)
        write_scores(build.path, result.scores)
        (build.path / ALIGNMENTS).write_text(result.alignment_text(), encoding="utf-8")
        build.summary.update(result.scores.totals(), utterances=len(result.scores.ids))
    return result


def read_counts(folder: Path) -> dict[str, Any]:
    """N, H, S, D, I and accuracy of a score folder."""
    counts = read_versioned(folder / COUNTS, SCORES_FORMAT, dict.fromkeys("NHSDI", int))
    del counts["format"]
    return counts


def write_scores(folder: Path, scores: Scores) -> None:
    # Columns, not a line per utterance: a report reads more than a thousand of these files.
    columns = {
        "format": SCORES_FORMAT,
        "id": scores.ids,
        "origin": scores.origins if scores.origins != scores.ids else None,
        "seen": scores.seen if any(flag is not None for flag in scores.seen) else None,
        "speaker": scores.speakers,
        **dict(zip(EDITS, scores.counts.T.tolist(), strict=True)),
        "confusions": [[*pair, count] for pair, count in scores.confusions.items()],
    }
    (folder / UTTERANCES).write_text(json.dumps(columns, separators=(",", ":")), encoding="utf-8")
    (folder / COUNTS).write_text(json.dumps({"format": SCORES_FORMAT, **scores.totals()}), encoding="utf-8")


def read_scores(folder: Path) -> Scores:
    """The per-utterance detail of a score folder."""
    columns = read_versioned(folder / UTTERANCES, SCORES_FORMAT, {"id": list})
    try:
        ids = columns["id"]
        origins, seen = columns["origin"] or ids, columns["seen"] or [None] * len(ids)
        counts = np.array([columns[edit] for edit in EDITS], np.int32).T
        speakers = columns.get("speaker")
        if counts.shape != (len(ids), 4) or {len(origins), len(seen), len(speakers or ids)} != {len(ids)}:
            raise ValueError("the columns differ in length")
        confusions = Counter({(said, heard): count for said, heard, count in columns["confusions"]})
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise AuroraError(f"{folder / UTTERANCES}: damaged: {error}") from None
    return Scores(ids, origins, seen, counts, confusions, speakers)


def _score(ref: Path, hyp: Path, config: Scoring) -> Result:
    references, hypotheses = _read(ref, hyp, config)
    utterances = _matched(references, hypotheses, ref, hyp, config)
    said = [counted_words(item.words, item.id, ref, config) for item in utterances]
    heard = [counted_words(hypotheses.get(item.id, ()), item.id, hyp, config) for item in utterances]
    alignments = align(said, heard, config.costs)
    scores = Scores(
        [item.id for item in utterances],
        [str(item.extra.get("origin", item.id)) for item in utterances],
        [item.extra.get("seen") for item in utterances],
        alignments.counts(),
        alignments.confusions(),
        [item.speaker for item in utterances] if (ref / MANIFEST).is_file() else None,
    )
    cased = [f"{a}/{b}" for a, b in scores.confusions if a and b and a != b and a.casefold() == b.casefold()]
    if cased:
        log.warning("counted as errors, though only the case differs: %s; see --ignore-case", some(cased, 3))
    return Result(scores, alignments)


def _read(ref: Path, hyp: Path, config: Scoring) -> tuple[list[Utterance], Mapping[str, Words]]:
    if (hyp / HYPOTHESES).is_file():
        hyp = hyp / HYPOTHESES
    elif (hyp / MANIFEST).is_file():
        raise AuroraError(
            f"{hyp}: no {HYPOTHESES}; this holds references only. HYP must come from decode or combine"
        )
    if (ref / MANIFEST).is_file():
        utterances = read_manifest(ref)
        return utterances, read_pair({item.id: item.words for item in utterances}, hyp, config.encoding)[1]
    said, heard = read_pair(ref, hyp, config.encoding)
    return [Utterance(name, "", words) for name, words in said.items()], heard


def _matched(
    utterances: Sequence[Utterance], hypotheses: Mapping[str, Words], ref: Path, hyp: Path, config: Scoring
) -> list[Utterance]:
    """The references to score."""
    missing = [item.id for item in utterances if item.id not in hypotheses]
    extra = sorted(hypotheses.keys() - {item.id for item in utterances})
    if not utterances:
        raise AuroraError(f"{ref}: no utterances")
    if extra and len(missing) == len(utterances):
        raise AuroraError(f"{hyp}: no id in common with {ref}; they have '{extra[0]}' and '{missing[0]}'")
    if missing and config.missing == "error":
        raise AuroraError(
            f"{hyp}: no hypothesis for {some(missing)}; "
            "--missing delete counts their words as deletions, --missing skip leaves them out"
        )
    if extra and config.extra == "error":
        raise AuroraError(f"{ref}: no reference for {some(extra)}; --extra skip leaves them out")
    if missing:
        fate = "left out" if config.missing == "skip" else "scored as deletions"
        log.warning("%s: no hypothesis for %s: %s", hyp, some(missing), fate)
    return [item for item in utterances if config.missing != "skip" or item.id in hypotheses]


def counted_words(words: Words, name: str, source: Path, config: Scoring) -> list[str]:
    if len(words) > limits.ALIGNED_WORDS:
        raise AuroraError(f"{source}: {name} has {len(words)} words; the limit is {limits.ALIGNED_WORDS}")
    if not config.ignore_case:
        return [word for word in words if word not in config.ignore]
    ignored = [word.casefold() for word in config.ignore]
    return [word for word in map(str.casefold, words) if word not in ignored]
