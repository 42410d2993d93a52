"""A Kaldi data directory: wav.scp and text, and perhaps utt2spk and segments."""

import logging
import subprocess
import tempfile
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from pydantic import Field

from aurora_cli import limits
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import Entry, write_data_folder
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.kaldi_data import Keyed, read_keyed, read_segments
from aurora_cli.formats.paths import find_file, list_folders
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

FILES = ("wav.scp", "text", "utt2spk", "segments")


class Kaldi(Corpus):
    """`run_commands` lets a shell run the lines of wav.scp that end in `|`."""

    run_commands: bool = False
    encoding: str | None = None
    rate: int | None = Field(8000, ge=1000, le=192_000)

    def outside_files(self) -> Iterator[Path]:
        yield from (path for name in FILES if (path := self.existing_source() / name).is_file())
        yield from (audio for _, audio in self._recordings.values() if audio)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        source, recordings = self.existing_source(), self._recordings
        words = read_transcripts(source / "text", self.encoding)
        speakers = read_keyed(source / "utt2spk", self.encoding) if (source / "utt2spk").exists() else None
        cut = (source / "segments").exists()
        segments = read_segments(source / "segments", self.encoding) if cut else {}
        said: dict[str, list[str]] = {name: [] for name in recordings}
        faults = []
        for name in words:
            recording = segments[name].recording if name in segments else name
            if cut and name not in segments:
                faults.append(f"{source / 'segments'}: lacks '{name}', which is in text")
            elif recording not in recordings:
                faults.append(f"{source / 'wav.scp'}: lacks the recording '{recording}'")
            elif speakers is not None and name not in speakers:
                faults.append(f"{source / 'utt2spk'}: lacks '{name}', which is in text")
            else:
                said[recording].append(name)
        if unlabelled := [name for name in (segments if cut else recordings) if name not in words]:
            log.warning("%s: no words for %s; left out", source / "text", some(unlabelled))
        entries = []
        for recording, ((line, value), audio) in recordings.items():
            where = f"{source / 'wav.scp'}:{line}"
            load = partial(_output_of, value[:-1]) if value.endswith("|") else None
            for name in said[recording]:
                speaker = speakers[name].value if speakers else name
                utterance = Utterance(name, speaker, words[name], audio or Path(value))
                span = (segments[name].start, segments[name].end) if cut else None
                entries.append(Entry(utterance, where, span, load))
        return write_data_folder(folder, entries, rate=self.rate, jobs=jobs, faults=faults)

    @cached_property
    def _recordings(self) -> dict[str, tuple[Keyed, Path | None]]:
        """The lines of wav.scp, each with its audio file if that exists."""
        path = self.existing_source() / "wav.scp"
        if not path.is_file():
            raise AuroraError(f"{self.source}: no wav.scp; for feats.scp alone, use `aurora import kaldi`")
        lines, folders = read_keyed(path, self.encoding), list_folders(path)
        commands = [entry for entry in lines.values() if entry.value.endswith("|")]
        if commands and not self.run_commands:
            raise AuroraError(
                f"{path}:{commands[0].line}: {commands[0].value[:200]!r} is a command, and was not run;"
                " if you trust the file, add --set run_commands=true"
            )
        return {name: (entry, find_file(entry.value, folders)) for name, entry in lines.items()}


def _output_of(command: str) -> bytes:
    shell = ["bash", "-o", "pipefail", "-c", command]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(shell, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        assert process.stdout
        output = process.stdout.read(limits.AUDIO_BYTES + 1)
        if len(output) > limits.AUDIO_BYTES:
            raise AuroraError(f"the command wrote more than the limit of {limits.AUDIO_BYTES:,} bytes")
        if process.wait():
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip()[-300:]
            raise AuroraError(f"the command failed with status {process.returncode}: {said}")
    return output


CORPUS = Kaldi
