"""The text files of a Kaldi data directory."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from aurora_cli.errors import refuse
from aurora_cli.formats.text import numbered_lines, parse_number, read_text, write_lines
from aurora_cli.formats.transcripts import write_text
from aurora_cli.utterance import Utterance


class Keyed(NamedTuple):
    line: int
    value: str


class Segment(NamedTuple):
    """Seconds. An `end` of None is the end of the recording."""

    recording: str
    start: float
    end: float | None


def read_keyed(path: Path, encoding: str | None = None) -> dict[str, Keyed]:
    """Lines of a key and the rest, as in wav.scp and utt2spk."""
    entries: dict[str, Keyed] = {}
    faults = []
    for number, line in numbered_lines(read_text(path, encoding)):
        key, *rest = line.split(maxsplit=1)
        if key == "#":
            continue
        if not rest:
            faults.append(f"{path}:{number}: nothing follows '{key[:60]}'")
        elif key in entries:
            faults.append(f"{path}:{number}: the id '{key}' is also on line {entries[key].line}")
        else:
            entries[key] = Keyed(number, rest[0])
    refuse(faults)
    return entries


def read_segments(path: Path, encoding: str | None = None) -> dict[str, Segment]:
    segments, faults = {}, []
    for name, (line, value) in read_keyed(path, encoding).items():
        recording, *times = value.split()
        if len(times) != 2:
            faults.append(f"{path}:{line}: expected `id recording start end`")
            continue
        start, end = (parse_number(time, f"{path}:{line}") for time in times)
        if start < 0 or (end <= start and end != -1):
            faults.append(f"{path}:{line}: '{name}' cannot run from {start} to {end} seconds")
        segments[name] = Segment(recording, start, None if end == -1 else end)
    refuse(faults)
    return segments


def write_labels(folder: Path, utterances: Sequence[Utterance]) -> None:
    """Writes text, utt2spk and spk2utt, sorted as Kaldi wants. White space in a speaker becomes `_`."""
    ordered = sorted(utterances, key=lambda utterance: utterance.id)
    speakers = {utterance.id: "_".join(utterance.speaker.split()) or utterance.id for utterance in ordered}
    spoken: dict[str, list[str]] = {speaker: [] for speaker in sorted(set(speakers.values()))}
    for name, speaker in speakers.items():
        spoken[speaker].append(name)
    write_text(folder / "text", {utterance.id: utterance.words for utterance in ordered})
    write_lines(folder / "utt2spk", (f"{name} {speaker}" for name, speaker in speakers.items()))
    write_text(folder / "spk2utt", spoken)
