"""A Kaldi data directory (wav.scp and text, and perhaps utt2spk and segments), or one for each part."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

from pydantic import Field

from aurora_cli import limits
from aurora_cli.corpora.support.data_folder import Entry
from aurora_cli.corpora.support.own_corpus import Listing, OwnCorpus
from aurora_cli.corpora.support.splits import part_named
from aurora_cli.corpora.support.tree import Finder, subfolders
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.kaldi_data import Keyed, read_keyed, read_segments
from aurora_cli.formats.paths import list_folders
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.utterance import Utterance

FILES = ("wav.scp", "text", "utt2spk", "segments")


class Kaldi(OwnCorpus):
    run_commands: bool = Field(False, description="Let a shell run the lines of wav.scp that end in `|`.")

    def read(self) -> Listing:
        source, listing = self.existing_source(), Listing()
        parts = {source: ""}
        if source.is_dir() and not (source / "wav.scp").is_file():
            below = [folder for folder in subfolders(source).values() if (folder / "wav.scp").exists()]
            parts = {folder: part for folder in below if (part := part_named(folder.name))} or parts
            if others := [folder.name for folder in below if folder not in parts]:
                listing.notes.warning(f"{source}: not read, being named after no part: {some(others)}")
        for folder, part in parts.items():
            self._read_directory(folder, part, listing)
        return listing

    def _read_directory(self, source: Path, part: str, listing: Listing) -> None:
        recordings = self._recordings(source / "wav.scp")
        words = read_transcripts(source / "text", self.encoding)
        # A link that leads nowhere is an error to report, not a file to do without.
        present = [name for name in FILES if (source / name).exists() or (source / name).is_symlink()]
        listing.files += [source / name for name in present]
        speakers = read_keyed(source / "utt2spk", self.encoding) if "utt2spk" in present else None
        cut = "segments" in present
        segments = read_segments(source / "segments", self.encoding) if cut else {}
        said: dict[str, list[str]] = {name: [] for name in recordings}
        for name in words:
            recording = segments[name].recording if name in segments else name
            if cut and name not in segments:
                listing.faults.append(f"{source / 'segments'}: lacks '{name}', which is in text")
            elif recording not in recordings:
                listing.faults.append(f"{source / 'wav.scp'}: lacks the recording '{recording}'")
            elif speakers is not None and name not in speakers:
                listing.faults.append(f"{source / 'utt2spk'}: lacks '{name}', which is in text")
            else:
                said[recording].append(name)
        if unlabelled := [name for name in (segments if cut else recordings) if name not in words]:
            listing.notes.warning(f"{source / 'text'}: no words for {some(unlabelled)}; left out")
        if cut and (uncut := sorted(recordings.keys() - {each.recording for each in segments.values()})):
            listing.notes.warning(f"{source / 'segments'}: no segment of {some(uncut)}; left out")
        finder, folders = Finder(), list_folders(source / "wav.scp")
        for recording, (line, value) in recordings.items():
            where = f"{source / 'wav.scp'}:{line}"
            load = partial(_output_of, value[:-1]) if value.endswith("|") else None
            audio = (None if load else finder.find(value, folders)) or Path(value)
            for name in said[recording]:
                speaker = self.speaker_in(value, where, listing.faults)
                if speakers and not speaker:
                    speaker = speakers[name].value
                utterance = Utterance(name, speaker, words[name], audio, {"split": part} if part else {})
                span = (segments[name].start, segments[name].end) if cut else None
                listing.entries.append(Entry(utterance, where, span, load))
        finder.report(listing.notes)

    def _recordings(self, path: Path) -> dict[str, Keyed]:
        if not path.is_file():
            raise AuroraError(
                f"{path.parent}: no wav.scp in it, nor in subfolders train and test; "
                "for feats.scp alone, use `aurora import kaldi`"
            )
        lines = read_keyed(path, self.encoding)
        commands = [entry for entry in lines.values() if entry.value.endswith("|")]
        if commands and not self.run_commands:
            raise AuroraError(
                f"{path}:{commands[0].line}: {commands[0].value[:200]!r} is a command, and was not run;"
                " if you trust the file, add --set run_commands=true"
            )
        return lines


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
