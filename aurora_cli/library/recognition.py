"""Transcribing and aligning arrays with a stored model."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from numpy.typing import ArrayLike

from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError, some
from aurora_cli.library.arguments import PathLike, Settings, hertz, mono, setting_texts
from aurora_cli.models.hmm import NON_WORDS, spoken
from aurora_cli.models.vocabulary import match_words
from aurora_cli.parallel import single_threaded_blas
from aurora_cli.search.recognise import Search
from aurora_cli.stages.transcribe import Transcriber
from aurora_cli.types import Frames, Seconds
from aurora_cli.utterance import Utterance


class Word(NamedTuple):
    """A word, and where it lies in the audio."""

    word: str
    start: Seconds
    end: Seconds


class Recogniser:
    """A model with the front end that it was trained with; `load_model` makes one. Audio is resampled to suit."""

    def __init__(self, transcriber: Transcriber) -> None:
        self._front_end, self._decoder = transcriber.front_end, transcriber.decoder
        self._utterance = Utterance("", transcriber.speaker, ())

    @property
    def words(self) -> list[str]:
        """Its vocabulary."""
        return sorted(spoken(self._decoder.hmms.lexicon))

    def _frames(self, samples: ArrayLike, rate: int) -> Frames:
        return self._front_end(mono(samples), hertz(rate))

    def transcribe(self, samples: ArrayLike, rate: int) -> str:
        """The words, with spaces between them; none if the audio is too short for any."""
        with single_threaded_blas():
            path = self._decoder.recognise(self._utterance, self._frames(samples, rate))
        return " ".join(spoken(segment.word for segment in path.segments)) if path else ""

    def align(self, samples: ArrayLike, rate: int, words: str | Sequence[str]) -> list[Word]:
        """The times of the words that were said, by forced alignment."""
        said = spoken(words.split() if isinstance(words, str) else words)
        entries = match_words(said, self._decoder.hmms.lexicon)
        if lacking := sorted({*said} - entries.keys()):
            raise AuroraError(f"the model lacks these words: {some(lacking)}")
        path = None
        with single_threaded_blas():
            if len(frames := self._frames(samples, rate)):
                view = self._decoder.recogniser.view(self._utterance, frames)
                path = self._decoder.align(tuple(entries[word] for word in said), view)
        if path is None:
            raise AuroraError(f"{len(frames)} frames are too few for these {len(said)} words")
        shift = self._front_end.frame_shift
        return [
            Word(segment.word, round(segment.start * shift, 6), round(segment.end * shift, 6))
            for segment in path.segments
            if segment.word not in NON_WORDS
        ]


def load_model(
    folder: PathLike, *, speaker: str | None = None, set: Settings = (), run_outside_code: bool = False
) -> Recogniser:
    """The output of `train`, `adapt` or `import`, with the options of `aurora transcribe`.

    `speaker` picks one of an adapted model's speakers. `set` takes penalty, beam, lm and lm_scale. A model may
    come from anyone, so a function or program that its front end names runs only with `run_outside_code`.
    """
    search = Search.parse(load_config("transcribe", None, setting_texts(set)))
    return Recogniser(Transcriber(Path(folder), search, speaker=speaker, trust=run_outside_code))
