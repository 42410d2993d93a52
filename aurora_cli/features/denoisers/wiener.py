"""Our own two-stage Wiener filter."""

from typing import Any

from aurora_cli.features.step import Signal
from aurora_cli.features.steps.wiener import Wiener
from aurora_cli.types import Samples


class Denoiser:
    """The options are those of the step `wiener`."""

    def __init__(self, **options: Any) -> None:
        self.step = Wiener.parse({"step": "wiener", **options})

    def __call__(self, samples: Samples, rate: int) -> Samples:
        return self.step.apply(Signal(samples, rate)).values
