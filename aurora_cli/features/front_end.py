"""A front end: a list of named steps from audio to frames."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.fusion import fused
from aurora_cli.features.jitter import jittered
from aurora_cli.features.step import Signal, Step, Steps, chain_shift, check_chain, run_chain, walk
from aurora_cli.options import Options
from aurora_cli.types import Frames, Samples, Seconds
from aurora_cli.utterance import Utterance

WIDENING = ("deltas", "splice")
LOADING_STEPS = (*WIDENING, "cmn", "mvn")
INCIDENTAL = ("folder", "files", "timeout", "thread_safe")  # where a method lies and how it is run
OF_TRAINING = ("copies", "balance", "seed", "jitter")  # these vary the data, not its meaning


class FrontEnd(Options):
    """The settings of `extract`. Parsing one never imports or runs a user's code.

    Each entry of `copies` is a list of audio steps that makes one more copy of every utterance.
    """

    sample_rate: int = Field(
        8000,
        ge=1000,
        le=192_000,
        description="The rate at which the steps work, in Hz; other audio is resampled.",
    )
    steps: Steps = Field(description="The steps from audio to frames, in order.")
    copies: tuple[Steps, ...] = Field(
        (), max_length=100, description="Lists of audio steps; each makes one more copy of every utterance."
    )
    balance: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Above 0, the copies go mostly to those who say little; 1 evens them out.",
    )
    seed: int = Field(0, description="The seed of the steps' random choices.")
    jitter: int = Field(
        0, ge=0, description="If not 0, the seed by which each recording is moved up to 5 ms, to train again."
    )

    @classmethod
    def parse(cls, raw: Mapping[str, Any]) -> Self:
        if "imported" in raw:
            raise AuroraError("these features were imported, so their front end cannot be run on audio")
        return super().parse(raw)

    @field_validator("steps")
    @classmethod
    def _at_rate(cls, steps: tuple[Step, ...], info: ValidationInfo) -> tuple[Step, ...]:
        return tuple(step.at_rate(info.data.get("sample_rate", 8000)) for step in steps)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        check_chain(self.steps, self.sample_rate)
        for copy in self.copies:
            check_chain(copy, self.sample_rate, "audio")
        fetching = [step for step in walk(self.steps) if not step.reads_audio]
        if fetching and self.copies:
            raise AuroraError(f"step '{fetching[0].step}' reads finished files, which 'copies' cannot change")
        for step in self.steps[1:]:
            if not step.reads_audio:
                raise AuroraError(f"step '{step.step}' reads finished files, so it must come first")
        return self

    @property
    def frame_shift(self) -> Seconds:
        return chain_shift(self.steps, self.sample_rate)

    @property
    def runs_outside_code(self) -> bool:
        """Whether running it calls a user's function or command. Ask first if it came from a file."""
        return any(step.runs_outside_code for step in walk(sum(self.copies, self.steps)))

    def outside_files(self) -> Iterator[Path]:
        for step in sum(self.copies, self.steps):
            yield from step.outside_files()

    def for_training(self) -> Self:
        """Without the steps marked `test_only`."""
        kept = tuple(step for step in self.steps if not getattr(step, "test_only", False))
        return self.model_copy(update={"steps": kept})

    def for_testing(self) -> Self:
        """Without the copies and the jitter, which are for training data."""
        return self.model_copy(update={"copies": (), "balance": 0.0, "jitter": 0})

    def split(self) -> tuple[Sequence[Step], Sequence[Step]]:
        """The steps whose result is stored, and the last ones, which are cheaper to apply on loading."""
        cut = len(self.steps)
        for index, step in reversed(list(enumerate(self.steps))):
            if step.step not in LOADING_STEPS:
                break
            if step.step in WIDENING:
                cut = index
        stored = self.steps[:cut]
        return jittered(stored, self.jitter) if self.jitter else stored, self.steps[cut:]

    def signal(self, samples: Samples, rate: int, utterance: Utterance | None = None) -> Signal:
        """Audio as the first step takes it."""
        if np.ndim(samples) != 1:
            raise AuroraError(f"a front end takes mono samples, not an array of shape {np.shape(samples)}")
        if rate != self.sample_rate:
            from aurora_cli.formats.audio import resample

            samples = resample(samples, rate, self.sample_rate)
        return Signal(np.ascontiguousarray(samples, np.float32), self.sample_rate, utterance, self.seed)

    def __call__(self, samples: Samples, rate: int, utterance: Utterance | None = None) -> Frames:
        steps = fused(self.steps, self.sample_rate)
        return as_frames(run_chain(steps, self.signal(samples, rate, utterance)).values)


def difference(record_a: Mapping[str, Any], record_b: Mapping[str, Any]) -> str | None:
    """How two front ends differ, as "this against that"; None if a model may use either's features."""
    first, second = _identity(record_a), _identity(record_b)
    if first == second:
        return None
    if "steps" not in first or "steps" not in second:
        return f"{_outline(first)} against {_outline(second)}"
    return "; ".join(_differences(first, second, ""))


def _identity(node: Any) -> Any:
    if isinstance(node, Mapping):
        ignored = OF_TRAINING if "steps" in node else INCIDENTAL if "step" in node else ()
        return {key: _identity(value) for key, value in node.items() if key not in ignored}
    if isinstance(node, list | tuple):
        return [_identity(item) for item in node if not (isinstance(item, Mapping) and item.get("test_only"))]
    return node


def _outline(node: Any) -> str:
    steps = node.get("steps") if isinstance(node, dict) else node
    if isinstance(steps, list) and steps and all(isinstance(step, dict) and "step" in step for step in steps):
        return f"[{', '.join(str(step['step']) for step in steps)}]"
    return json.dumps(node)


def _differences(first: Any, second: Any, place: str) -> Iterator[str]:
    if first == second:
        return
    if isinstance(first, dict) and isinstance(second, dict):
        for key in {**first, **second}:
            yield from _differences(first.get(key), second.get(key), f"{place}{key}.")
    elif place.endswith("steps.") and isinstance(first, list) and _outline(first) == _outline(second):
        for one, other in zip(first, second, strict=True):
            yield from _differences(one, other, f"{place.removesuffix('steps.')}{one['step']}.")
    elif place.endswith("parts.") and first and second and len(first) == len(second):
        for index, pair in enumerate(zip(first, second, strict=True)):
            yield from _differences(pair[0], pair[1], f"{place}{index}.")
    else:
        yield f"{place[:-1]}: {_outline(first)} against {_outline(second)}"
