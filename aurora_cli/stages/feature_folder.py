"""Feature folders: one float32 matrix, an index into it, and the utterances' labels."""

import json
import logging
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeInt

from aurora_cli import limits
from aurora_cli.errors import AuroraError, some
from aurora_cli.features.dynamics import Preparation
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.features.front_end import LOADING_STEPS, difference
from aurora_cli.features.step import FrameStep, Step, Steps
from aurora_cli.features.steps.deltas import Deltas
from aurora_cli.formats.manifest import MANIFEST, read_manifest, write_manifest
from aurora_cli.formats.text import read_text
from aurora_cli.options import Options
from aurora_cli.types import Frames, Seconds
from aurora_cli.utterance import Utterance

FEATURES_FORMAT = 1
INDEX = "features.json"
MATRIX = "features.f32"
LANGUAGE = "language"
STORED = np.dtype("<f4")

log = logging.getLogger(__name__)


class Index(Options):
    """features.json. `lengths` are the frame counts of the manifest's utterances, in its order."""

    format: int = FEATURES_FORMAT
    front_end: dict[str, Any]
    frame_shift: Seconds = Field(gt=0)
    on_loading: Steps
    stored_dimensions: int = Field(ge=0, le=limits.FEATURE_DIMENSIONS)
    lengths: list[NonNegativeInt]

    def loaded(self, frames: Frames) -> Frames:
        for step in self.on_loading:
            if not isinstance(step, FrameStep) or step.step not in LOADING_STEPS:
                raise AuroraError(f"step '{step.step}' cannot be applied on loading")
            frames = step.transform(frames)
            if frames.shape[1] > limits.FEATURE_DIMENSIONS:
                raise AuroraError(
                    f"{frames.shape[1]} dimensions are above the limit of {limits.FEATURE_DIMENSIONS}"
                )
        return frames

    def dimensions(self) -> int:
        """Of a loaded frame."""
        return self.loaded(np.empty((0, self.stored_dimensions), np.float32)).shape[1]


def write_features(
    folder: Path,
    pairs: Iterable[tuple[Utterance, Frames]],
    front_end: Mapping[str, Any],
    frame_shift: Seconds,
    on_loading: Sequence[Any] = (),
) -> dict[str, Any]:
    """Writes the pairs into `folder` as they come, and returns a summary.

    Features from another tool have a `front_end` with the key `imported`, such as {"imported": "MFCC_E"}.
    """
    lengths: list[int] = []
    empty: list[str] = []
    names: set[str] = set()
    width = 0

    def stored(file: Any) -> Iterator[Utterance]:
        nonlocal width
        for utterance, frames in pairs:
            if utterance.id in names:
                raise AuroraError(f"utterance {utterance.id}: the id occurs twice")
            frames = _checked(utterance, frames, width if len(lengths) > len(empty) else None)
            if len(frames) or not width:
                width = frames.shape[1]
            if not len(frames):
                empty.append(utterance.id)
            file.write(frames)
            names.add(utterance.id)
            lengths.append(len(frames))
            yield Utterance(utterance.id, utterance.speaker, utterance.words, None, utterance.extra)

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / MATRIX).open("wb", buffering=1 << 20) as file:
        write_manifest(folder, stored(file))
    index = Index(
        front_end=dict(front_end),
        frame_shift=frame_shift,
        on_loading=tuple(on_loading),
        stored_dimensions=width,
        lengths=lengths,
    )
    (folder / INDEX).write_text(json.dumps(index.record()), encoding="utf-8")
    if empty:
        log.warning("%d utterance(s) are too short for one frame: %s", len(empty), some(empty))
    return {
        "utterances": len(lengths),
        "frames": sum(lengths),
        "dimensions": index.dimensions(),
        "without_frames": len(empty),
    }


def _checked(utterance: Utterance, frames: Frames, width: int | None) -> Frames:
    frames = np.ascontiguousarray(frames, STORED)
    if frames.ndim != 2 or (len(frames) and not 0 < frames.shape[1] <= limits.FEATURE_DIMENSIONS):
        raise AuroraError(
            f"utterance {utterance.id}: features must be (frames, 1 to {limits.FEATURE_DIMENSIONS} "
            f"dimensions), not {frames.shape}"
        )
    if len(frames) and width not in (None, frames.shape[1]):
        raise AuroraError(
            f"utterance {utterance.id}: {frames.shape[1]} dimensions, but those before have {width}"
        )
    if not np.isfinite(frames).all():
        raise _not_finite(frames, f"utterance {utterance.id}")
    return frames


def _not_finite(frames: Frames, source: str) -> AuroraError:
    return AuroraError(f"{source}: frame {np.isfinite(frames).all(axis=1).argmin()} holds NaN or infinity")


def read_index(folder: Path) -> Index:
    path = folder / INDEX
    if not path.is_file():
        raise AuroraError(f"{folder}: no {INDEX}; this is not a feature folder (`aurora extract` makes one)")
    text = read_text(path)
    try:
        raw = json.loads(text)
        if raw["format"] > FEATURES_FORMAT:
            raise AuroraError(f"format {raw['format']} is newer than {FEATURES_FORMAT}; upgrade aurora")
        index = Index.parse(raw)
        index.dimensions()
    except AuroraError as error:
        raise AuroraError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise AuroraError(f"{path}: damaged ({type(error).__name__}: {error})") from None
    return index


def _fused(steps: Sequence[Step]) -> tuple[Preparation, Sequence[Step]]:
    """The first steps as one pass, and those that are left."""
    preparation = Preparation()
    if steps and isinstance(steps[0], Deltas):
        preparation, steps = Preparation(steps[0].windows), steps[1:]
    if steps and steps[0].step in ("cmn", "mvn"):
        preparation, steps = Preparation(preparation.windows, True, steps[0].step == "mvn"), steps[1:]
    return preparation, steps


def _open(folder: Path, index: Index, preparation: Preparation) -> FeatureSet:
    utterances, path = read_manifest(folder), folder / MATRIX
    if len(utterances) != len(index.lengths):
        raise AuroraError(
            f"{folder}: {MANIFEST} has {len(utterances)} utterances, but {INDEX} has {len(index.lengths)}"
        )
    starts = [0, *accumulate(index.lengths)]
    shape = (starts[-1], index.stored_dimensions)
    size, expected = path.stat().st_size if path.is_file() else 0, shape[0] * shape[1] * STORED.itemsize
    if size != expected or (shape[0] and not shape[1]):
        raise AuroraError(f"{path}: {size} bytes, but the index describes {expected}; extract again")
    matrix = np.asarray(np.memmap(path, STORED, "r", shape=shape)) if size else np.empty(shape, STORED)

    def frames(position: int) -> Frames:
        position = range(len(utterances))[position]
        rows = matrix[starts[position] : starts[position + 1]]
        prepared = preparation.if_finite(rows)
        if prepared is None:
            raise _not_finite(rows, f"{folder}: utterance {utterances[position].id}")
        return prepared

    language = folder / LANGUAGE if (folder / LANGUAGE).is_dir() else None
    return FeatureSet(utterances, frames, index.front_end, index.frame_shift, language)


def open_features(folder: Path) -> FeatureSet:
    index = read_index(folder)
    preparation, rest = _fused(index.on_loading)
    features = _open(folder, index, preparation)
    return features.map(index.model_copy(update={"on_loading": rest}).loaded) if rest else features


def copy_language(source: Path, target: Path) -> None:
    """Carries a corpus's lexicon and language model on, if it has them."""
    if (source / LANGUAGE).is_dir():
        shutil.copytree(source / LANGUAGE, target / LANGUAGE, copy_function=shutil.copyfile)


def merge_features(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    """Joins feature folders of one front end, in order."""
    first = read_index(parts[0])

    def pairs() -> Iterator[tuple[Utterance, Frames]]:
        for part in parts:
            index = read_index(part)
            if change := difference(index.front_end, first.front_end):
                raise AuroraError(f"{part}: made by another front end than {parts[0]}: {change}")
            yield from _open(part, index, Preparation())

    summary = write_features(target, pairs(), first.front_end, first.frame_shift, first.on_loading)
    copy_language(parts[0], target)
    return summary
