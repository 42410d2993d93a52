"""A user's Python function on the waveform."""

from aurora_cli.features.step import Signal
from aurora_cli.features.user_function import FunctionStep


class Enhance(FunctionStep):
    """Replaces the samples with `function(samples, rate)`."""

    test_only: bool = False

    def apply(self, signal: Signal) -> Signal:
        return signal.holding(self.call(signal, axes=1))


STEP = Enhance
