"""The separation measure of soft-margin estimation, as an analysis."""

from typing import ClassVar

from pydantic import Field

from aurora_cli.search.competition import contest
from aurora_cli.search.mode import Mode, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class Separation(Mode):
    """Details: `separation`, which is mostly negative where the utterance is misrecognised."""

    needs_words: ClassVar[bool] = True
    mode: str = "separation"
    lm: None = Field(None, description="Always null: the measure is of the acoustic scores.")
    beam: None = Field(None, description="Always null: the search is exact.")

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        scores = decoder.loop_scores(decoder.recogniser.view(utterance, frames))
        found = contest(decoder, utterance.words, scores, 1)
        if found is None:
            return Result(decoder.best_path(scores), details={"separation": None})
        best = max(found.correct, found.competitors[0], key=lambda path: path.score)
        return Result(best, details={"separation": round(found.separation()[0], 4)})


MODE = Separation
