"""What a training method works with: data, threads, checkpoints and shards."""

import logging
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models import stored
from aurora_cli.models.model import Model, Transform
from aurora_cli.models.transforms import Chain
from aurora_cli.options import Options
from aurora_cli.parallel import Shard, blocks, map_indices, ordered_map
from aurora_cli.plugins import Registry
from aurora_cli.training.statistics import Statistics
from aurora_cli.types import Frames

log = logging.getLogger(__name__)

BLOCK = 32  # utterances; blocks are summed in order, so the sum does not depend on who made them
Sum = TypeVar("Sum", bound=Statistics)
Value = TypeVar("Value")


class PassPending(Exception):
    """Sharded training has done all that it can until the next call."""


class MissingShardsError(Exception):
    """Not an AuroraError, which would discard the checkpoints."""


@dataclass
class Job:
    """One call of `train`. A method must do the same things in the same order each time that it is called.

    With `checkpoints`, each `step` is saved and not done twice. With `shard`, the first sum that has no
    checkpoint is accumulated in part and the job stops; with `update`, it is made from those parts.
    """

    features: FeatureSet
    init: Model | None = None
    extra: Mapping[str, Model | FeatureSet] = field(default_factory=dict)
    jobs: int = 1
    most_skipped: float = 0.1
    checkpoints: Path | None = None
    shard: Shard | None = None
    update: bool = False
    history: list[dict[str, Any]] = field(default_factory=list)
    skipped: set[str] = field(default_factory=set)
    _cached: tuple[object, list[Transform], list[Frames]] | None = None
    _steps: int = 0
    _in_step: bool = False
    _updated: bool = False

    def initial(self, method: str) -> Model:
        if self.init is None:
            raise AuroraError(f"{method} starts from a trained model: give --init MODEL")
        return self.init

    def input(self, name: str, kind: type[Value]) -> Value | None:
        """The folder given as `--with NAME=FOLDER`, if any."""
        value = self.extra.get(name)
        if value is not None and not isinstance(value, kind):
            raise AuroraError(f"--with {name} must be a {'model' if kind is Model else 'feature'} folder")
        return value

    def seen_by(self, model: Model, features: FeatureSet | None = None) -> FeatureSet:
        return self.transformed(model.transforms, features)

    def transformed(self, transforms: list[Transform], features: FeatureSet | None = None) -> FeatureSet:
        """The features (by default the training set's) after `transforms`. The latest result is kept in memory."""
        source = self.features if features is None else features
        if not transforms:
            return source
        if self._cached is None or self._cached[:2] != (source.frames, transforms):
            self._cached, chain = None, Chain(transforms)
            frames = list(map_indices(lambda index: chain(source.frames(index)), len(source), self.jobs))
            self._cached = source.frames, transforms, frames
        return replace(source, frames=self._cached[2].__getitem__)

    def note(self, phase: str, **figures: float) -> None:
        """Logs a pass, and keeps its figures for the training curves."""
        number = 1 + sum(row["phase"] == phase for row in self.history)
        self.history.append(
            {"phase": phase, "pass": number, **{name: float(x) for name, x in figures.items()}}
        )
        log.info("%s pass %d: %s", phase, number, ", ".join(f"{name} {x:.6g}" for name, x in figures.items()))

    def skip(self, indices: Sequence[int]) -> None:
        """Reports training utterances that have no path, and fails if they are too many."""
        described = {
            utterance.id: f"{utterance.id} ({len(utterance.words)} words in {len(self.features.frames(index))} frames)"
            for index in indices
            for utterance in [self.features.utterances[index]]
        }
        if len(indices) > self.most_skipped * len(self.features) or len(indices) == len(self.features):
            raise AuroraError(
                f"{len(indices)} of {len(self.features)} utterances are too short for their transcripts, more than "
                f"most_skipped = {self.most_skipped:g} allows; try fewer states: {some(list(described.values()))}"
            )
        for name in sorted(described.keys() - self.skipped):
            log.warning("skipped %s: too short for its transcript", described[name])
        self.skipped.update(described)

    def step(self, compute: Callable[..., Value], *arguments: Any, **keywords: Any) -> Value:
        """`compute(...)`, or its checkpoint. The value must be storable; a step holds at most one `accumulate`."""
        if self.checkpoints is None or self._in_step:
            return compute(*arguments, **keywords)
        self._steps += 1
        stem = self.checkpoints / f"step-{self._steps}"
        if stored.is_saved(stem):
            value, rows, skipped = stored.load(stem)
            self.history += rows
            self.skipped.update(skipped)
            log.debug("step %d is taken from its checkpoint", self._steps)
            return value
        known, self._in_step = len(self.history), True
        try:
            value = compute(*arguments, **keywords)
        finally:
            self._in_step = False
        if self.shard is None:
            stored.save(stem, [value, self.history[known:], sorted(self.skipped)])
            for block in self.checkpoints.glob(f"sum-{self._steps}-*"):
                block.unlink()
        return value

    def accumulate(self, work: Callable[[range], Sum]) -> Sum:
        """The sum of `work` over blocks of the training set's indices."""
        pieces = blocks(len(self.features), BLOCK)
        if self.checkpoints is None or not (self.shard or self.update):
            return self.step(lambda: _total(ordered_map(work, pieces, self.jobs)))
        if not self._in_step:
            return self.step(self.accumulate, work)
        stems = [self.checkpoints / f"sum-{self._steps}-{number}" for number in range(len(pieces))]
        if self.shard:
            parts = ordered_map(work, self.shard.select(pieces), self.jobs)
            for stem, part in zip(self.shard.select(stems), parts, strict=True):
                stored.save(stem, part)
            raise PassPending(f"shard {self.shard} of step {self._steps} is accumulated")
        if self._updated:
            raise PassPending(f"updated; now run the shards of step {self._steps}")
        if lacking := sum(not stored.is_saved(stem) for stem in stems):
            raise MissingShardsError(
                f"{lacking} of the {len(stems)} blocks of step {self._steps} are missing"
            )
        self._updated = True
        return _total(stored.load(stem) for stem in stems)


def _total(parts: Iterable[Sum]) -> Sum:
    iterator = iter(parts)
    total: Any = next(iterator)
    for part in iterator:
        total += part
    return total


class Trainer(Options):
    """A training method and its settings."""

    inputs: ClassVar[tuple[str, ...]] = ()  # the names that it takes through --with
    shardable: ClassVar[bool] = True  # gradient methods are not: each update needs the one before

    method: str = Field(..., description="the training method's name, or module:Class")
    most_skipped: float = Field(
        0.1, ge=0, le=1, description="the share of utterances that may be too short to align"
    )

    @abstractmethod
    def train(self, job: Job) -> Model: ...


TRAINERS: Registry[type[Trainer]] = Registry(
    "training method", "aurora_cli.training.methods", "METHOD", "aurora_cli.trainers"
)
