"""Sequential noise estimation with forgetting (Afify and Siohan), and the feature compensation that uses it."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from aurora_cli.adaptation.adapter import Adapter, Context, Estimator
from aurora_cli.adaptation.codewords import codebook
from aurora_cli.adaptation.taylor import Compensator
from aurora_cli.features.dynamics import add_deltas, as_frames
from aurora_cli.models.model import Change, Recogniser, View
from aurora_cli.types import Array, Frames
from aurora_cli.utterance import Utterance


@dataclass(frozen=True)
class NoiseTracker(Change):
    """Recursive EM on a clean mixture, linearised anew for each `block` of frames.

    With B = dy/dn, the information K = forgetting^frames K + sum of w B' B / var, and the noise moves by
    K^-1 times the sum of w B' (y - mean) / var. It starts as the mean of the `first_frames`.
    """

    forgetting: float
    block: int
    first_frames: int
    phase: float

    def track(self, book: Compensator, statics: Frames) -> tuple[Frames, Array]:
        """The least-squares clean cepstra, and the noise after each block."""
        first = statics[: self.first_frames]
        start = book.first_guess(first)
        return book.codewords.track(start.arrays, statics, self.block, self.forgetting, len(first))

    def view(self, base: Recogniser, utterance: Utterance, frames: Frames) -> View:
        book = codebook(base.root, False, self.phase)
        if len(frames):
            clean, _ = self.track(book, as_frames(frames[:, : book.statics]))
            frames = add_deltas(clean, book.layout.delta_windows) if book.layout.delta_windows else clean
        return base.view(utterance, frames)


class SequentialNoise(Adapter):
    """The noise is tracked as `decode` reads each utterance; this stage checks the model and keeps the settings."""

    method: str = "sequential-noise"
    per: Literal["utterance"] = Field("utterance", description="always per utterance")
    supervised: Literal[False] = Field(False, description="always false: the tracker uses no alignment")
    forgetting: float = Field(
        0.99, gt=0, le=1, description="the share of its information that the tracker keeps, per frame"
    )
    block: int = Field(32, ge=1, description="frames between updates of the noise")
    first_frames: int = Field(15, ge=1, description="frames at the start that are taken for noise")
    phase: float = Field(0.0, ge=0, description="the phase factor of the mismatch function; 0 adds powers")

    def estimator(self, context: Context) -> Estimator:
        codebook(context.base.root, False, self.phase)
        return lambda name, group: NoiseTracker(self.forgetting, self.block, self.first_frames, self.phase)


METHOD = SequentialNoise
