"""The N best distinct word strings, exactly."""

from pydantic import Field

from aurora_cli.search.mode import Mode, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class NBest(Mode):
    """Details: `nbest`, each with its words and score, and its state per frame if `states`."""

    mode: str = "nbest"
    count: int = Field(5, ge=1, le=200, description="Word strings to keep for each utterance.")
    beam: None = Field(None, description="Always null: the search is exact.")
    states: bool = Field(False, description="Also write each string's state in every frame.")

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        scores = decoder.loop_scores(decoder.recogniser.view(utterance, frames))
        paths = decoder.loop.best_strings(decoder.loop_weights, scores, self.count)
        entries = [
            {"words": " ".join(path.words), "score": round(path.score, 3)}
            | ({"states": path.states.tolist()} if self.states else {})
            for path in paths
        ]
        return Result(paths[0] if paths else None, details={"nbest": entries})


MODE = NBest
