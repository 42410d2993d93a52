"""Spectral gating by `noisereduce`."""

from typing import Any

from noisereduce import reduce_noise

from aurora_cli.types import Samples


class Denoiser:
    """The options are those of `reduce_noise`, whose defaults stand."""

    def __init__(self, **options: Any) -> None:
        self.options = options

    def __call__(self, samples: Samples, rate: int) -> Samples:
        if not samples.any():
            return samples  # its gate would divide zero by zero
        return reduce_noise(samples, rate, **self.options)
