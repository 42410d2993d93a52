"""Ephraim and Malah's log-spectral amplitude estimator, by `logmmse`."""

from typing import Any

import numpy as np
from logmmse import logmmse

from aurora_cli.types import Samples

DITHER = 1e-6  # well below one step of 16-bit audio


class Denoiser:
    """The options are those of `logmmse`, which takes the first `initial_noise` windows (120 ms) for noise."""

    def __init__(self, **options: Any) -> None:
        self.options = options

    def __call__(self, samples: Samples, rate: int) -> Samples:
        window = self.options.get("window_size") or rate // 50
        # It drops its last windows, needs enough for the noise, and divides by zero in digital silence.
        length = max(len(samples), self.options.get("initial_noise", 6) * window) + 2 * window
        padded = DITHER * np.random.default_rng(0).standard_normal(length, np.float32)
        padded[: len(samples)] += samples
        return logmmse(padded, rate, **self.options)[: len(samples)]
