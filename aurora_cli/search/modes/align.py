"""Forced alignment: the best path through the transcript."""

from typing import ClassVar

from aurora_cli.search.mode import Mode, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class Align(Mode):
    """Details: `segments` (word, first frame, end frame, score), with silence, and `states` per frame."""

    needs_words: ClassVar[bool] = True
    mode: str = "align"

    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        path = decoder.align(utterance.words, decoder.recogniser.view(utterance, frames))
        return Result(
            path, details={"segments": path.segments, "states": path.states.tolist()} if path else None
        )


MODE = Align
