"""What a front-end step is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field

from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import locate
from aurora_cli.options import Options
from aurora_cli.plugins import Registry
from aurora_cli.types import Array, Frames, Seconds
from aurora_cli.utterance import Utterance, seed_for

Domain = Literal["audio", "spectra", "frames"]

PCM_SCALE = 32768.0  # spectra and energies are in 16-bit units, as in ES 201 108 and HTK


class Signal(NamedTuple):
    """One utterance on its way through a front end.

    `values` is float32: (samples,) audio with full scale 1, (frames, bins) spectra from 0 Hz to half the
    rate, or (frames, dimensions) frames. `energy` is that of each analysis frame, once there are any.
    """

    values: Array
    rate: int
    utterance: Utterance | None = None
    seed: int = 0
    energy: Array | None = None
    is_power: bool = False
    filters: Array | None = None  # (bins, bands), once `mel` has applied them

    def holding(self, values: Array) -> "Signal":
        return Signal(values, *self[1:])

    def random(self, purpose: str) -> "np.random.Generator":
        """Depends on the seed and the utterance's id alone."""
        return np.random.default_rng(
            seed_for(self.seed, self.utterance.id if self.utterance else "", purpose)
        )


class Step(Options):
    """A step's settings and its work. `apply` is called from several threads, and may get no frames."""

    step: str = Field(description="The name of the step.")

    takes: ClassVar[Domain] = "audio"
    gives: ClassVar[Domain] = "audio"
    reads_audio: ClassVar[bool] = True  # False if it fetches its own input

    def apply(self, signal: Signal) -> Signal:
        raise NotImplementedError

    def at_rate(self, rate: int) -> Self:
        """With the defaults that depend on the sample rate filled in."""
        return self

    def check(self, rate: int) -> None:
        """Raises AuroraError if the settings cannot work at this sample rate."""

    def frame_shift(self, rate: int) -> Seconds | None:
        """The time between frames, if this is the step that cuts them."""
        return None

    def inner_steps(self) -> Sequence["Step"]:
        return ()

    def with_inner(self, change: Callable[[Sequence["Step"]], Sequence["Step"]]) -> "Step":
        """This step, with `change` applied to each chain of steps inside it."""
        return self

    @property
    def runs_outside_code(self) -> bool:
        return False


class FrameStep(Step):
    """A step that needs nothing but the frames."""

    takes = "frames"
    gives = "frames"

    def transform(self, frames: Frames) -> Frames:
        raise NotImplementedError

    def apply(self, signal: Signal) -> Signal:
        return signal.holding(self.transform(signal.values))


STEPS: Registry[type[Step]] = Registry("step", "aurora_cli.features.steps", "STEP", "aurora_cli.steps")


def parse_step(raw: Any) -> Step:
    if isinstance(raw, Step):
        return raw
    if not isinstance(raw, Mapping):
        raise AuroraError(f"each step must be a mapping such as {{step: deltas}}, not {raw!r:.60}")
    if ":" in str(raw.get("step")):
        # Reading a model's front end must never import a module that the file names.
        raise AuroraError(
            f"{locate(raw, ['step'])}step '{raw['step']}': give a function to the step `enhance` or "
            f"`python-features`, or register a class under the entry point {STEPS.group}"
        )
    kind = STEPS.named_in(raw, "step")
    if not (isinstance(kind, type) and issubclass(kind, Step)):
        raise AuroraError(f"step '{raw['step']}' is registered, but is not a subclass of {__name__}.Step")
    return kind.parse(raw)


Steps = tuple[Annotated[Step, BeforeValidator(parse_step)], ...]


def check_chain(steps: Sequence[Step], rate: int, result: Domain = "frames") -> None:
    """Each step must take what the one before gives, from audio to `result`."""
    domain, source = "audio", "the front end starts with"
    for step in steps:
        if step.takes != domain:
            raise AuroraError(f"step '{step.step}' takes {step.takes}, but {source} {domain}")
        step.check(rate)
        domain, source = step.gives, f"'{step.step}' before it gives"
    if domain != result:
        names = ", ".join(step.step for step in steps) or "none"
        raise AuroraError(f"the steps ({names}) must end in {result}, but end in {domain}")


def chain_shift(steps: Sequence[Step], rate: int) -> Seconds:
    shifts = [shift for step in steps if (shift := step.frame_shift(rate))]
    return shifts[-1] if shifts else 0.01


def run_chain(steps: Sequence[Step], signal: Signal) -> Signal:
    for step in steps:
        signal = step.apply(signal)
    return signal


def walk(steps: Sequence[Step]) -> Iterator[Step]:
    """The steps, and those inside them."""
    for step in steps:
        yield step
        yield from walk(step.inner_steps())
