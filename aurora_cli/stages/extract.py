"""The extract stage: a data folder's audio to a feature folder."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.step import Step, run_chain
from aurora_cli.formats.audio import read_utterance
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.parallel import Shard, map_indices
from aurora_cli.stages.feature_folder import copy_language, merge_features, write_features
from aurora_cli.stages.folder import building
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

Versions = list[tuple[Utterance, Frames]]


def resolve(raw: Mapping[str, Any]) -> FrontEnd:
    return FrontEnd.parse(raw)


def extract(data: Path, out: Path, config: FrontEnd, *, jobs: int = 1, shard: Shard | None = None) -> None:
    utterances = (shard or Shard()).select(read_manifest(data))
    stored, on_loading = config.split()
    rates: Counter[int] = Counter()

    def work(index: int) -> tuple[Versions, int]:
        return _versions(utterances[index], config, stored)

    def pairs() -> Iterator[tuple[Utterance, Frames]]:
        for versions, rate in map_indices(work, len(utterances), jobs):
            rates[rate] += 1
            yield from versions

    with building(out, "extract", config, {"data": data}, shard) as build:
        build.summary = write_features(build.path, pairs(), config.record(), config.frame_shift, on_loading)
        copy_language(data, build.path)
    for rate, count in rates.items():
        if rate != config.sample_rate:
            log.info("resampled %d utterance(s) from %d to %d Hz", count, rate, config.sample_rate)
    log.info("%(utterances)d utterances, %(frames)d frames of %(dimensions)d dimensions", build.summary)


def _versions(utterance: Utterance, config: FrontEnd, steps: Sequence[Step]) -> tuple[Versions, int]:
    """The frames of the utterance and of each of its copies, and the rate of its audio."""
    nothing = np.empty(0, np.float32), config.sample_rate
    samples, rate = read_utterance(utterance) if steps[0].reads_audio else nothing
    try:
        signal = config.signal(samples, rate, utterance)
        versions = [(utterance, run_chain(steps, signal).values)]
        for number, changes in enumerate(config.copies, 1):
            extra = {"origin": utterance.id, **utterance.extra}
            copy = replace(utterance, id=f"{utterance.id}-copy{number}", extra=extra)
            versions.append((copy, run_chain([*changes, *steps], signal._replace(utterance=copy)).values))
    except AuroraError as error:
        raise AuroraError(f"utterance {utterance.id}: {error}") from error
    return versions, rate


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    return merge_features(parts, target)
