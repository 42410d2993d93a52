"""The combine stage: several systems' hypotheses in, ROVER's out."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from aurora_cli import limits
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.ctm import TimedWord, read_ctm, write_ctm
from aurora_cli.formats.manifest import MANIFEST, read_manifest, write_manifest
from aurora_cli.formats.text import write_lines
from aurora_cli.formats.transcripts import write_text
from aurora_cli.models.hmm import NON_WORDS
from aurora_cli.scoring.rover import Rover
from aurora_cli.stages.decode import DETAILS, TEXT, TIMES
from aurora_cli.stages.folder import RECORD, building, read_record
from aurora_cli.utterance import Utterance

Timed = dict[str, list[TimedWord]]


def resolve(raw: Mapping[str, Any]) -> Rover:
    return Rover.parse(raw)


def combine(hypotheses: Sequence[Path], out: Path, config: Rover) -> None:
    """Each input is a decode or combine folder, or a CTM file. The earlier one wins a full tie."""
    if len(hypotheses) < 2:
        raise AuroraError("combine needs the hypotheses of two systems or more")
    systems = [_read(path, config) for path in hypotheses]
    labels = {path: read_manifest(path) for path in hypotheses if (path / MANIFEST).is_file()}
    ids = _ids(hypotheses, systems, labels)
    with building(out, "combine", config, {str(k): path for k, path in enumerate(hypotheses)}) as build:
        timed, details = {}, []
        for name in ids:
            said = [system.get(name, []) for system in systems]
            timed[name] = config.combine(said)
            agreed = len({tuple(word.word for word in words) for words in said}) == 1
            details.append({"id": name, "flag": None if any(said) else "no words", "unanimous": agreed})
        write_text(build.path / TEXT, {name: [word.word for word in words] for name, words in timed.items()})
        write_ctm(build.path / TIMES, timed)
        write_lines(build.path / DETAILS, (json.dumps(row, ensure_ascii=False) for row in details))
        if labels:
            write_manifest(build.path, next(iter(labels.values())))
        records = [read_record(path) for path in hypotheses if (path / RECORD).is_file()]
        build.summary.update(
            utterances=len(ids),
            frames=max((record["summary"].get("frames", 0) for record in records), default=0),
            unanimous=sum(row["unanimous"] is True for row in details),
        )


def _read(path: Path, config: Rover) -> Timed:
    if path.is_dir() and not (path / TIMES).is_file():
        raise AuroraError(f"{path}: no {TIMES}; combine takes the output of decode, or CTM files")
    source = path / TIMES if path.is_dir() else path
    timed = read_ctm(source)
    for name, words in timed.items():
        if len(words) > limits.COMBINED_WORDS:
            raise AuroraError(
                f"{source}: {name} has {len(words)} words; the limit is {limits.COMBINED_WORDS}"
            )
        if config.alpha < 1 and not all(0 <= word.confidence <= 1 for word in words):
            raise AuroraError(f"{source}: {name} has a confidence outside 0 to 1, so alpha must be 1")
    return {name: [word for word in words if word.word not in NON_WORDS] for name, words in timed.items()}


def _ids(
    paths: Sequence[Path], systems: Sequence[Timed], labels: Mapping[Path, list[Utterance]]
) -> list[str]:
    """A CTM file leaves out an utterance with no words, so only a manifest can show that one is lacking."""
    listed = {path: [item.id for item in utterances] for path, utterances in labels.items()}
    if not listed:
        for path, system in zip(paths[1:], systems[1:], strict=True):
            if system and systems[0] and system.keys().isdisjoint(systems[0]):
                raise AuroraError(f"{path}: no utterance in common with {paths[0]}")
        return list(dict.fromkeys(name for system in systems for name in system))
    first, ids = next(iter(listed.items()))
    for path, system in zip(paths, systems, strict=True):
        if odd := sorted(set(ids) ^ set(listed[path]) if path in listed else system.keys() - set(ids)):
            raise AuroraError(f"{path} and {first} are not of the same utterances: see {some(odd, 5)}")
    return ids
