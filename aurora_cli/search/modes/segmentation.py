"""HMM2's segmentation in time and frequency, for plotting."""

from pydantic import Field

from aurora_cli.models.hmm2 import BLOCKS, require_hmm2
from aurora_cli.search.mode import Mode, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class Segmentation(Mode):
    """Details of the first `utterances`, per frame: `states`, `boundaries` and the `values` but the energy."""

    mode: str = "segmentation"
    utterances: int = Field(3, ge=1, description="How many, from the first, get details.")

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        emission, frames = decoder.recogniser.view(utterance, frames)
        hmm2 = require_hmm2(emission, "the segmentation")
        path = decoder.best_path(decoder.loop_scores((hmm2, frames)))
        if path is None or number >= self.utterances:
            return Result(path)
        details = {
            "states": path.states.tolist(),
            "boundaries": hmm2.boundaries(frames, path.states).tolist(),
            "values": frames[:, : frames.shape[1] // BLOCKS - 1].astype(float).round(3).tolist(),
        }
        return Result(path, details=details)


MODE = Segmentation
