"""tally: the word errors of several decodes, under each insertion penalty that they searched with."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.scoring.alignment import align
from aurora_cli.stages.decode import DETAILS
from aurora_cli.stages.folder import building
from aurora_cli.stages.record import read_record, read_versioned
from aurora_cli.stages.score import Scoring, counted_words, score

TALLY = "tally.json"
TALLY_FORMAT = 1


@dataclass(frozen=True)
class Tally:
    """`penalties` is empty for plain decodes, which have one count each."""

    penalties: list[float]
    words: list[int]  # per decode
    errors: list[list[int]]  # (decodes, penalties)


def resolve(raw: Mapping[str, Any]) -> Scoring:
    return Scoring.parse(raw)


def tally(hypotheses: Sequence[Path], out: Path, config: Scoring) -> None:
    """Each input is a decode or combine folder, and holds its own references."""
    searched = [read_record(path)["config"].get("penalties", []) for path in hypotheses]
    for path, penalties in zip(hypotheses, searched, strict=True):
        if penalties != searched[0]:
            raise AuroraError(f"{path} and {hypotheses[0]} were not searched with the same penalties")
    with building(out, "tally", config, {str(k): path for k, path in enumerate(hypotheses)}) as build:
        counts = [_count(path, len(searched[0]), config) for path in hypotheses]
        result = Tally(searched[0], [words for words, _ in counts], [errors for _, errors in counts])
        (build.path / TALLY).write_text(json.dumps({"format": TALLY_FORMAT, **asdict(result)}))
        build.summary.update(words=sum(result.words))


def read_tally(folder: Path) -> Tally:
    fields: dict[str, type] = dict.fromkeys(("penalties", "words", "errors"), list)
    data = read_versioned(folder / TALLY, TALLY_FORMAT, fields)
    return Tally(*(data[name] for name in fields))


def _count(folder: Path, penalties: int, config: Scoring) -> tuple[int, list[int]]:
    """The reference words, and the errors under each penalty."""
    if not penalties:
        scores = score(folder, folder, None, config).scores
        return int(scores.words().sum()), [int(scores.errors().sum())]
    rows = map(json.loads, (folder / DETAILS).read_bytes().splitlines())
    strings = {row["id"]: row.get("strings") or [""] * penalties for row in rows}
    # Most penalties give the same words, so each distinct string is aligned once.
    said: list[list[str]] = []
    heard: list[list[str]] = []
    pairs, words = [], 0
    for item in read_manifest(folder):
        reference = counted_words(item.words, item.id, folder, config)
        distinct = {text: len(heard) + k for k, text in enumerate(dict.fromkeys(strings[item.id]))}
        heard += [counted_words(text.split(), item.id, folder, config) for text in distinct]
        said += [reference] * len(distinct)
        pairs.append([distinct[text] for text in strings[item.id]])
        words += len(reference)
    errors = align(said, heard, config.costs).counts()[:, 1:].sum(axis=1)
    return words, errors[np.array(pairs)].sum(axis=0).tolist()
