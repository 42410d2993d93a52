"""The change that sets repeats of a training apart: too small to matter, but enough to redraw its luck.

Moving the frames against the speech spreads the trained models' accuracies as widely as dither does, and
unlike dither it leaves the spectrum of quiet pauses as it was.
"""

from collections.abc import Sequence

import numpy as np

from aurora_cli.features.step import Signal, Step
from aurora_cli.types import Seconds

LONGEST_MOVE: Seconds = 0.005
FRAME_NOISE = 0.05  # of each dimension's deviation, which adds 0.25% to its variance


class MoveAudio(Step):
    """Keeps the length, so that all front ends still agree on the number of frames."""

    step: str = "move-audio"
    seed: int

    def apply(self, signal: Signal) -> Signal:
        samples = signal.values
        most = min(round(LONGEST_MOVE * signal.rate), len(samples) - 1)
        if most < 1:
            return signal
        move = int(signal.random(f"jitter {self.seed}").integers(-most, most + 1))
        if move >= 0:
            return signal.holding(np.concatenate([samples[move:0:-1], samples[: len(samples) - move]]))
        return signal.holding(np.concatenate([samples[-move:], samples[move - 1 : -1][::-1]]))


class ShakeFrames(Step):
    """For features that come finished, with no audio to move."""

    takes = "frames"
    gives = "frames"
    step: str = "shake-frames"
    seed: int

    def apply(self, signal: Signal) -> Signal:
        frames = signal.values
        if not len(frames):
            return signal
        noise = signal.random(f"jitter {self.seed}").standard_normal(frames.shape, np.float32)
        return signal.holding(frames + FRAME_NOISE * frames.std(axis=0) * noise)


def jittered(steps: Sequence[Step], seed: int) -> list[Step]:
    """`steps`, with the change after the last one that works on audio alone."""
    framing = next(index for index, step in enumerate(steps) if step.gives != "audio")
    if steps[framing].reads_audio:
        return [*steps[:framing], MoveAudio(seed=seed), *steps[framing:]]
    return [*steps[: framing + 1], ShakeFrames(seed=seed), *steps[framing + 1 :]]
