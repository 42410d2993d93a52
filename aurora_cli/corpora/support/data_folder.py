"""Checking, converting and writing a list of utterances as a data folder."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.audio import decode_audio, read_stream, resample, to_mono, wav_name, write_wav
from aurora_cli.formats.audio_raw import Headerless
from aurora_cli.formats.audio_stream import PLAIN_WAV, Stream
from aurora_cli.formats.manifest import write_manifest
from aurora_cli.parallel import map_indices
from aurora_cli.types import Samples, Seconds
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

END_SLACK = 0.5  # seconds by which a segment may run past its recording, as rounded times do
HEADERLESS = {"headerless big-endian": "big", "headerless little-endian": "little"}


@dataclass(frozen=True, slots=True)
class Entry:
    """An utterance as a corpus lists it.

    `where` is the `file:line` for messages. `span` cuts (start, end) out of the recording; an end of None
    is the recording's. `load` gives the bytes of audio that is not in a file, such as a command's output;
    neighbouring entries with the same `audio` and `load` share one reading.
    """

    utterance: Utterance
    where: str = ""
    span: tuple[Seconds, Seconds | None] | None = None
    load: Callable[[], bytes] | None = None

    def fault(self, cause: str) -> str:
        return f"{self.where}: {cause}" if self.where else cause


def listing_faults(entries: Sequence[Entry]) -> list[str]:
    """Ids that repeat or cannot be used, and audio files that are missing."""
    faults = []
    first: dict[str, Entry] = {}
    for entry in entries:
        name, audio = entry.utterance.id, entry.utterance.audio
        if name.split() != [name] or not name.isprintable():
            faults.append(entry.fault(f"id {name!r} is empty, or holds white space or a control character"))
        elif name in first:
            other = first[name].where or first[name].utterance.audio
            faults.append(entry.fault(f"id '{name}' is used twice; first at {other}"))
        first.setdefault(name, entry)
        if entry.load is None and not _is_file(audio):
            faults.append(entry.fault(f"no such audio file: {audio}"))
    return faults


def _is_file(path: Path | None) -> bool:
    try:
        return path is not None and path.is_file()
    except OSError:
        return False


def write_data_folder(
    folder: Path,
    entries: Sequence[Entry],
    *,
    rate: int | None = 8000,
    headerless: Headerless | None = None,
    jobs: int = 1,
    faults: Sequence[str] = (),
    title: str = "",
) -> dict[str, Any]:
    """Reads every file, writes the manifest, and returns a summary. All faults are refused at once.

    Mono 16-bit WAV (or headerless at 8 kHz) that has the `rate` already stays where it is. Anything else is
    averaged over channels, resampled, and written to `folder/audio`. A `rate` of None keeps each file's own.
    `faults` are those that the caller found in the listing.
    """
    refuse([*faults, *listing_faults(entries)])
    if not entries:
        raise AuroraError("the corpus has no utterances")
    folder = folder.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    groups = _by_recording(entries)

    def work(index: int) -> list[_Outcome] | str:
        try:
            return _convert(groups[index], folder / "audio", rate, headerless)
        except AuroraError as error:
            return groups[index][0].fault(str(error))

    results = list(map_indices(work, len(groups), jobs))
    refuse([result for result in results if isinstance(result, str)])
    outcomes = [outcome for result in results if not isinstance(result, str) for outcome in result]
    conversions = Counter(outcome.conversion for outcome in outcomes if outcome.conversion)
    for conversion, count in conversions.items():
        log.info("Converted %d utterance%s: %s.", count, "s" * (count > 1), conversion)
    for order, count in Counter(outcome.utterance.extra.get("byte_order") for outcome in outcomes).items():
        if order:
            log.info(
                "Read %d headerless file%s as 16-bit %s-endian at 8000 Hz.", count, "s" * (count > 1), order
            )
    summary = write_listing(folder, [outcome.utterance for outcome in outcomes], title)
    seconds = round(sum(outcome.seconds for outcome in outcomes), 3)
    return {**summary, "audio_seconds": seconds, "converted": dict(conversions)}


def write_parts(
    folder: Path, parts: Mapping[str, Sequence[Entry]], *, faults: Sequence[str] = (), **options: Any
) -> dict[str, Any]:
    """A data folder for each part that has utterances. The faults of all parts are refused together."""
    refuse([*faults, *(fault for entries in parts.values() for fault in listing_faults(entries))])
    summary, unreadable = {}, []
    for name, entries in parts.items():
        try:
            if entries:
                summary[name] = write_data_folder(folder / name, entries, title=name, **options)
        except AuroraError as error:
            unreadable += str(error).split("\n")
    refuse(unreadable)
    return summary


def write_listing(folder: Path, utterances: Sequence[Utterance], title: str = "") -> dict[str, Any]:
    """Writes the manifest of audio that needs no checking, and logs its counts under `title`."""
    folder.mkdir(parents=True, exist_ok=True)
    write_manifest(folder, utterances)
    counts = {
        "utterances": len(utterances),
        "words": sum(len(utterance.words) for utterance in utterances),
        "speakers": len({utterance.speaker for utterance in utterances}),
    }
    title = title or ("all" if folder.name.startswith(".") else folder.name)
    log.info("%s: %d utterances, %d words, %d speakers", title, *counts.values())
    return counts


def write_selection(root: Path, part: str, utterances: Sequence[Utterance]) -> dict[str, Any]:
    """A part that refers to other parts' audio. What is below `root` stays relative, so the whole can move."""
    inside, up = f"{root.absolute()}/", "../" * len(Path(part).parts)
    relative = []
    for utterance in utterances:
        audio = str(utterance.audio)
        if audio.startswith(inside):
            utterance = replace(utterance, audio=Path(up + os.path.normpath(audio.removeprefix(inside))))
        relative.append(utterance)
    return write_listing(root / part, relative, part)


@dataclass(frozen=True, slots=True)
class _Outcome:
    utterance: Utterance
    seconds: Seconds
    conversion: str = ""


def _by_recording(entries: Sequence[Entry]) -> list[list[Entry]]:
    groups: list[list[Entry]] = []
    for entry in entries:
        last = groups[-1][0] if groups else None
        if last and entry.span and (last.utterance.audio, last.load) == (entry.utterance.audio, entry.load):
            groups[-1].append(entry)
        else:
            groups.append([entry])
    return groups


def _convert(
    group: Sequence[Entry], audio_folder: Path, rate: int | None, headerless: Headerless | None
) -> list[_Outcome]:
    """The entries of one recording."""
    first = group[0]
    path = (first.utterance.audio or Path()).absolute()
    if first.load:
        stream = decode_audio(first.load(), f"the audio of {first.utterance.id}", headerless)
    else:
        stream = read_stream(path, headerless)
    if not len(stream.samples):
        raise AuroraError(f"{path}: there are no samples in it")
    rate = rate or stream.rate
    order = HEADERLESS.get(stream.coding) if rate == 8000 else None
    as_wanted = stream.rate == rate and stream.samples.shape[1] == 1 and (order or stream.coding == PLAIN_WAV)
    if as_wanted and not first.load and not first.span and len(group) == 1:
        extra = {**first.utterance.extra, "byte_order": order} if order else first.utterance.extra
        return [_Outcome(replace(first.utterance, audio=path, extra=extra), len(stream.samples) / rate)]

    samples = resample(to_mono(stream), stream.rate, rate)
    peak = float(np.abs(samples).max())
    conversion = "" if as_wanted else _describe(stream, rate, peak)
    samples = samples / np.float32(max(peak, 1))
    audio_folder.mkdir(exist_ok=True)
    outcomes = []
    for entry in group:
        piece, target = _cut(samples, rate, entry), audio_folder / wav_name(entry.utterance.id)
        write_wav(target, piece, rate)
        outcomes.append(_Outcome(replace(entry.utterance, audio=target), len(piece) / rate, conversion))
    return outcomes


def _describe(stream: Stream, rate: int, peak: float) -> str:
    channels = stream.samples.shape[1]
    changes = [
        f"{stream.coding} at {stream.rate} Hz to mono 16-bit WAV at {rate} Hz",
        *[f"{channels} channels made one"] * (channels > 1),
        *["scaled down so as not to clip"] * (peak > 1),
    ]
    return ", ".join(changes)


def _cut(samples: Samples, rate: int, entry: Entry) -> Samples:
    if entry.span is None:
        return samples
    length = len(samples) / rate
    start, end = entry.span[0], length if entry.span[1] is None else entry.span[1]
    if not (0 <= start < min(end, length) and end <= length + END_SLACK):
        raise AuroraError(
            f"utterance {entry.utterance.id}: {start:g} s to {end:g} s is outside its {length:g} s recording"
        )
    return samples[round(start * rate) : round(end * rate)]
