"""Recognising audio files directly, with the front end that a model records."""

import logging
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.formats.audio import read_audio
from aurora_cli.models.hmm import spoken
from aurora_cli.models.model import Adapted
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.stages.model_folder import open_model
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)


class Transcriber:
    """`speaker` picks one of an adapted model's speakers.

    A model folder may come from anyone, so a function or command that it names runs only with `trust`.
    """

    def __init__(
        self, folder: Path, search: Search | None = None, *, speaker: str | None = None, trust: bool = False
    ) -> None:
        recogniser = open_model(folder)
        if "imported" in recogniser.root.front_end:
            raise AuroraError(
                f"{folder}: the model is for imported features, so it cannot take audio;"
                " import it with --config to name its front end"
            )
        self.front_end = FrontEnd.parse(recogniser.root.front_end)
        if self.front_end.runs_outside_code and not trust:
            raise AuroraError(
                f"{folder}: its front end runs a Python function or a command that model.json names;"
                " if you trust it, add --run-outside-code"
            )
        adapted = recogniser.adaptation if isinstance(recogniser, Adapted) else None
        if speaker and not (adapted and adapted.per == "speaker" and speaker in adapted.changes):
            raise AuroraError(f"{folder}: not adapted to a speaker '{speaker}'")
        if adapted and not speaker:
            log.warning("%s: no --speaker, so the model is used without its adaptation", folder)
        self.speaker = speaker or ""
        self.decoder = Decoder(recogniser if speaker else recogniser.root, search)

    def __call__(self, audio: Path) -> tuple[str, ...]:
        samples, rate = read_audio(audio)
        try:
            frames = self.front_end(samples, rate)
            path = self.decoder.recognise(Utterance(audio.stem, self.speaker, ()), frames)
        except AuroraError as error:
            raise AuroraError(f"{audio}: {error}") from None
        if path is None:
            log.warning("%s: too short for any word", audio)
        return spoken(segment.word for segment in path.segments) if path else ()
