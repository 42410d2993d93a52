"""The extract stage: a data folder's audio to a feature folder."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.balance import copy_counts
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.fusion import fused
from aurora_cli.features.step import Signal, Step
from aurora_cli.formats.audio import read_utterance
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.parallel import Shard, blocks, ordered_map
from aurora_cli.stages.feature_folder import copy_language, merge_features, write_features
from aurora_cli.stages.folder import building
from aurora_cli.types import Frames, Samples
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

BLOCK = 32  # utterances handed to a thread
BATCH_SAMPLES = 1 << 17  # of audio, read before the steps run on it

Versions = list[tuple[Utterance, Frames]]


class _Recording(NamedTuple):
    utterance: Utterance
    samples: Samples
    rate: int


def resolve(raw: Mapping[str, Any]) -> FrontEnd:
    return FrontEnd.parse(raw)


def extract(data: Path, out: Path, config: FrontEnd, *, jobs: int = 1, shard: Shard | None = None) -> None:
    whole = read_manifest(data)
    utterances = (shard or Shard()).select(whole)
    counts = copy_counts(whole, len(config.copies), config.balance, config.seed)
    stored, on_loading = config.split()
    steps = fused(stored, config.sample_rate)
    rates: Counter[int] = Counter()

    def work(block: range) -> tuple[Versions, list[int]]:
        versions, their_rates = [], []
        for batch in _batches(utterances[block.start : block.stop], steps[0].reads_audio, config.sample_rate):
            versions += _versions(batch, config, steps, counts)
            their_rates += [recording.rate for recording in batch]
        return versions, their_rates

    def pairs() -> Iterator[tuple[Utterance, Frames]]:
        size = max(1, min(BLOCK, len(utterances) // (4 * jobs)))
        for versions, their_rates in ordered_map(work, blocks(len(utterances), size), jobs):
            rates.update(their_rates)
            yield from versions

    with building(out, "extract", config, {"data": data}, shard) as build:
        build.summary = write_features(build.path, pairs(), config.record(), config.frame_shift, on_loading)
        copy_language(data, build.path)
    for rate, count in rates.items():
        if rate != config.sample_rate:
            log.info("resampled %d utterance(s) from %d to %d Hz", count, rate, config.sample_rate)
    log.info("%(utterances)d utterances, %(frames)d frames of %(dimensions)d dimensions", build.summary)


def _batches(utterances: Sequence[Utterance], read: bool, rate: int) -> Iterator[list[_Recording]]:
    batch, held = [], 0
    for utterance in utterances:
        samples, its_rate = read_utterance(utterance) if read else (np.empty(0, np.float32), rate)
        batch.append(_Recording(utterance, samples, its_rate))
        held += len(samples)
        if held >= BATCH_SAMPLES or not read:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch


def _run(steps: Sequence[Step], signals: list[Signal], batch: Sequence[_Recording]) -> list[Frames]:
    """One step at a time for the whole batch, which keeps the interpreter's own code in cache."""
    for step in steps:
        for index, signal in enumerate(signals):
            try:
                signals[index] = step.apply(signal)
            except AuroraError as error:
                raise AuroraError(f"utterance {batch[index].utterance.id}: {error}") from error
    return [signal.values for signal in signals]


def _copy(utterance: Utterance, number: int) -> Utterance:
    return replace(
        utterance, id=f"{utterance.id}-copy{number}", extra={"origin": utterance.id, **utterance.extra}
    )


def _versions(
    batch: Sequence[_Recording], config: FrontEnd, steps: Sequence[Step], counts: Mapping[str, int]
) -> Versions:
    """The frames of each utterance, followed by those of its `counts` copies, which take the changes in turn."""
    originals = [recording.utterance for recording in batch]
    signals = [config.signal(samples, rate, utterance) for utterance, samples, rate in batch]
    rows = [[version] for version in zip(originals, _run(steps, list(signals), batch), strict=True)]
    for done in range(max(counts[each.id] for each in originals)):
        chosen = [index for index, each in enumerate(originals) if counts[each.id] > done]
        copies = [_copy(originals[index], done + 1) for index in chosen]
        renamed = [
            signals[index]._replace(utterance=copy) for index, copy in zip(chosen, copies, strict=True)
        ]
        changes = config.copies[done % len(config.copies)]
        made = _run([*changes, *steps], renamed, [batch[index] for index in chosen])
        for index, copy, frames in zip(chosen, copies, made, strict=True):
            rows[index].append((copy, frames))
    return [version for row in rows for version in row]


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    return merge_features(parts, target)
