"""What `decode` does with each utterance."""

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

from aurora_cli.plugins import Registry
from aurora_cli.search.graph import Path
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance


class Result(NamedTuple):
    path: Path | None
    confidences: list[float] | None = None  # per spoken word
    details: dict[str, Any] | None = None  # joins the utterance's line in details.jsonl


class Mode(Search):
    """Only a mode that sets `needs_words` is shown the transcripts."""

    needs_words: ClassVar[bool] = False
    mode: str

    @abstractmethod
    def decode(self, decoder: Decoder, utterance: Utterance, frames: Frames, number: int) -> Result:
        """`number` is the utterance's place in its set, from 0."""


MODES: Registry[type[Mode]] = Registry("decoding mode", "aurora_cli.search.modes", "MODE", "aurora_cli.modes")
