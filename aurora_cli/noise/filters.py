"""Linear filters on whole signals, in a form that vectorises."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from aurora_cli.kernels import mixing
from aurora_cli.types import Array, Samples

LAG = 8  # as in the kernel
FEEDBACK = 4


@dataclass(frozen=True)
class Filter:
    """float32 `taps` with `delay` samples of delay removed, then `feedback` at lags 8, 16, 24 and 32."""

    taps: Array
    delay: int = 0
    feedback: Array = field(default_factory=lambda: np.empty(0, np.float32))

    @classmethod
    def recursive(cls, numerator: ArrayLike, poles: ArrayLike) -> "Filter":
        """From up to four poles, by scattered look-ahead.

        1 / (1 - p/z) = (1 + p/z + ... + (p/z)^7) / (1 - (p/z)^8), so no output needs the seven before it.
        """
        taps = np.asarray(numerator)
        for pole in np.asarray(poles):
            taps = np.convolve(taps, pole ** np.arange(LAG))
        feedback = np.zeros(FEEDBACK, np.float32)
        feedback[: np.size(poles)] = np.poly(np.asarray(poles) ** LAG)[1:].real
        return cls(taps.real.astype(np.float32), 0, feedback)

    def __call__(self, samples: Samples, rectify: bool = False) -> Samples:
        """From zero state, keeping the length. With `rectify`, the input is the samples' magnitude."""
        out = np.empty(len(samples), np.float32)
        samples = np.ascontiguousarray(samples, np.float32)
        mixing.apply_filter(samples, self.taps, self.feedback, self.delay, rectify, out)
        return out
