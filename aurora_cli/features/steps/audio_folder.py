"""Audio that was processed beforehand."""

from pathlib import Path

from pydantic import Field

from aurora_cli.features.audio_method import AudioMethod
from aurora_cli.features.processed_files import find_processed
from aurora_cli.features.step import Signal
from aurora_cli.formats.audio import read_audio
from aurora_cli.types import Samples

SUFFIXES = (".wav", ".flac", ".sph", ".ogg")


class AudioFolder(AudioMethod):
    """Reads `folder`/<condition>/<id>.wav in place of the utterance's audio."""

    reads_audio = False

    folder: Path = Field(description="Holds a subfolder of audio files for each condition.")

    @property
    def name(self) -> str:
        return f"the method behind {self.folder}"

    def process(self, signal: Signal) -> Samples:
        path = find_processed(self.folder, signal.utterance, SUFFIXES)
        return read_audio(path, signal.rate)[0]


STEP = AudioFolder
