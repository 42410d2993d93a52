"""What `decode` does with each utterance."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from pydantic import Field, NonNegativeFloat

from aurora_cli.plugins import Registry
from aurora_cli.search.graph import Path
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class Result(NamedTuple):
    path: Path | None
    confidences: list[float] | None = None  # per spoken word
    details: dict[str, Any] | None = None  # joins the utterance's line in details.jsonl


class Request(NamedTuple):
    """The last arguments of `Mode.decode`."""

    utterance: Utterance
    frames: Frames
    number: int


class Mode(Search):
    """Only a mode that sets `needs_words` is shown the transcripts."""

    needs_words: ClassVar[bool] = False
    mode: str = Field(..., description="the name of the decoding mode, or module:Class")
    weights: dict[str, NonNegativeFloat] = Field(
        {}, description="by name, multiplies the log scores of each model given by --with; 1 unless listed"
    )
    own_weight: float = Field(1.0, ge=0, description="multiplies the first model's log scores beside those")
    cleaned: bool = Field(
        False, description="unadapted ones read the first model's features less what it was adapted to"
    )

    @abstractmethod
    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        """`number` is the utterance's place in its set, from 0."""

    def decode_batch(self, decoder: Decoder, batch: Sequence[Request]) -> list[Result]:
        """`decode` for each, which a mode may have a quicker way to. None of them is without frames."""
        return [self.decode(decoder, *request) for request in batch]


MODES: Registry[type[Mode]] = Registry("decoding mode", "aurora_cli.search.modes", "MODE", "aurora_cli.modes")
