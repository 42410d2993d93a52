"""Recognition: the best path through the word loop."""

from collections.abc import Sequence

from pydantic import Field

from aurora_cli.search.mode import Mode, Request, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class Loop(Mode):
    """With `confidence_scale`, the CTM has word posteriors from scores scaled by it; otherwise 1."""

    mode: str = "loop"
    confidence_scale: float | None = Field(
        None, gt=0, description="Multiplies the log scores for the CTM's word posteriors; null writes 1."
    )

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        scores = decoder.loop_scores(decoder.recogniser.view(utterance, frames))
        path = decoder.best_path(scores)
        if path and self.confidence_scale:
            return Result(path, decoder.confidences(path, scores, self.confidence_scale))
        return Result(path)

    def decode_batch(self, decoder: Decoder, batch: Sequence[Request]) -> list[Result]:
        if self.confidence_scale or type(self).decode is not Loop.decode:
            return super().decode_batch(decoder, batch)
        views = (decoder.recogniser.view(utterance, frames) for utterance, frames, _ in batch)
        return [Result(path) for path in decoder.best_paths(views)]


MODE = Loop
