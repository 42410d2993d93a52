"""How an enhancer's output differs from its input, and the mistakes that this gives away."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aurora_cli.features.delay import delay_of
from aurora_cli.types import Decibels, Samples, Seconds

FLOOR: Decibels = -200.0  # stands for silence
LOUDER: Decibels = 12.0
QUIETER: Decibels = -40.0  # a denoiser may well take 20 dB from speech that is buried in noise
PCM_MISTAKE: Decibels = 70.0  # a factor of 32768 is 90 dB
LENGTH_RATIO = 1.1
LENGTH_SLACK: Seconds = 0.1  # for a last frame that is padded or dropped
LATE: Seconds = 0.05
COMMON_RATES = (8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000)


class Change(NamedTuple):
    """The output against the input. `stretch` is the ratio of their lengths, and `added` their difference."""

    gain: Decibels
    stretch: float
    added: Seconds
    delay: Seconds


def _level(samples: Samples) -> Decibels:
    power = np.square(samples, dtype=np.float64).sum() / max(len(samples), 1)
    return float(10 * np.log10(power + 10 ** (FLOOR / 10)))


def change_of(output: Samples, given: Samples, rate: int) -> Change:
    gain = _level(output) - _level(given)
    if given.any() and not output.any():
        gain = FLOOR
    added = (len(output) - len(given)) / rate
    return Change(gain, len(output) / max(len(given), 1), added, delay_of(output, given, rate) / rate)


def typical(changes: Sequence[Change]) -> Change:
    return Change(*np.median(changes, axis=0).tolist())


def complaints(change: Change, rate: int) -> Iterator[str]:
    """Each reads on from the enhancer's name. `rate` is the one at which its output was taken to be.

    They hold few figures, so that the same mistake gives the same words in every condition.
    """
    if change.gain <= FLOOR:
        yield "returns silence"
    elif change.gain > PCM_MISTAKE:
        yield "returns audio far beyond full scale, probably floats on the 16-bit scale: divide by 32768"
    elif change.gain > LOUDER:
        yield (
            f"returns audio over {LOUDER:g} dB louder than its input, probably from normalising or gain "
            "control; most front ends are sensitive to level"
        )
    elif change.gain < -PCM_MISTAKE:
        yield "returns almost nothing, probably from dividing by 32768: its input has full scale 1 already"
    elif change.gain < QUIETER:
        yield (
            f"returns audio over {-QUIETER:g} dB quieter than its input: it may expect another sample "
            "rate or scale, and take the speech for noise"
        )
    if abs(change.added) > LENGTH_SLACK and not 1 / LENGTH_RATIO < change.stretch < LENGTH_RATIO:
        yield _about_length(change.stretch, rate)
    elif abs(change.delay) > LATE and change.gain >= QUIETER:  # erased speech has no delay to measure
        side = "late" if change.delay > 0 else "early"
        yield (
            f"returns audio about {1000 * round(abs(change.delay), 2):.0f} ms {side}, probably from a buffer "
            "or padding that is not undone; speech may be cut off, and word times shift"
        )


def _about_length(stretch: float, rate: int) -> str:
    nearest = min(COMMON_RATES, key=lambda common: abs(common - stretch * rate))
    if abs(nearest - stretch * rate) < 0.04 * nearest:
        return (
            f"returns {nearest / rate:.3g} times as many samples as it gets, probably at {nearest} Hz: "
            "state its sample_rate, or return (samples, rate)"
        )
    if stretch > 1:
        return "returns much longer audio than it gets, probably padded to a fixed size or at another rate"
    return (
        "returns much shorter audio than it gets, probably trimmed, missing its last block or at another rate"
    )
