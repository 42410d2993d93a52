"""SNR-dependent waveform processing, in the manner of ES 202 050."""

from pydantic import Field

from aurora_cli.features.step import Signal, Step
from aurora_cli.kernels.denoise import pitch_weights, teager_contour

SHORTEST_PERIOD, LONGEST_PERIOD, LEAD = 1 / 320, 1 / 100, 0.0005  # seconds


class WaveformProcessing(Step):
    """Raises the strong part of each pitch period, found by Teager energy, and lowers the rest."""

    share: float = Field(0.8, ge=0, le=1, description="The share of each pitch period that is raised.")
    boost: float = Field(0.2, ge=0, lt=1, description="The gain is 1 + boost there, and 1 - boost elsewhere.")

    def apply(self, signal: Signal) -> Signal:
        x = signal.values
        shortest, longest, lead = (
            round(time * signal.rate) for time in (SHORTEST_PERIOD, LONGEST_PERIOD, LEAD)
        )
        if len(x) < longest:
            return signal
        weights = pitch_weights(teager_contour(x, lead), shortest, longest, lead, self.share, self.boost)
        weights *= x
        return signal.holding(weights)


STEP = WaveformProcessing
