"""Audio that was processed beforehand."""

from pathlib import Path

from aurora_cli.features.processed_files import find_processed
from aurora_cli.features.step import Signal, Step
from aurora_cli.formats.audio import read_audio

SUFFIXES = (".wav", ".flac", ".sph", ".ogg")


class AudioFolder(Step):
    """Reads `folder`/<condition>/<id>.wav in place of the utterance's audio."""

    reads_audio = False

    folder: Path
    test_only: bool = False

    def apply(self, signal: Signal) -> Signal:
        path = find_processed(self.folder, signal.utterance, SUFFIXES)
        return signal.holding(read_audio(path, signal.rate)[0])


STEP = AudioFolder
