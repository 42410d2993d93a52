"""Utterances to listen to: in each condition, those that the enhancers did most to mend and to break."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.audio_method import input_path
from aurora_cli.formats.audio import read_audio
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.report.audio import Audio
from aurora_cli.report.averages import CLEAN, decibels, snr_label
from aurora_cli.report.cell import Cell
from aurora_cli.report.document import Block, Clip, Example, Gallery, Heard, Listing, Note, Word
from aurora_cli.report.results import Experiment
from aurora_cli.report.settings import record_of
from aurora_cli.report.signal import base_of, enhanced_systems
from aurora_cli.scoring.alignment import Pair, align
from aurora_cli.stages.measure import clean_audio, heard_audio
from aurora_cli.stages.record import RECORD
from aurora_cli.stages.score import HYPOTHESES
from aurora_cli.utterance import Utterance

PER_CONDITION = 3
OPEN_CORPORA = ("open-digits", "open-digits-arabic", "open-digits-car", "demo")  # speech and noise alike
CREDITS = "CREDITS.txt"

Place = tuple[str, str, str]  # a test condition's set, noise and SNR
Cells = Mapping[tuple[str, str], Cell]  # of one place, by system and training mode


def _cells_by_place(experiment: Experiment) -> dict[Place, Cells]:
    """The enhanced systems and their bases, where there is something to compare."""
    methods = enhanced_systems(experiment)
    shown = dict.fromkeys([*(base_of(experiment, system) for system in methods), *methods])
    found: dict[Place, dict[tuple[str, str], Cell]] = {}
    for system in shown:
        for key, cell in experiment.cells[system].items():
            if cell.audio:
                found.setdefault((key.set, key.noise, key.snr), {})[system, key.training] = cell
    noises = list(dict.fromkeys(place[:2] for place in found))
    places = sorted(found, key=lambda place: (noises.index(place[:2]), -decibels(place[2])))
    return {place: found[place] for place in places if any(system in methods for system, _ in found[place])}


def _errors(cell: Cell) -> dict[str, int]:
    return dict(zip(cell.scores.ids, cell.scores.errors().tolist(), strict=True))


def _outcome(before: int, after: int) -> str:
    if before and not after:
        return "mended"
    return "broken" if after and not before else ""


class _Place:
    def __init__(self, experiment: Experiment, place: Place, cells: Cells, with_audio: bool) -> None:
        self.experiment, self.cells, self.with_audio = experiment, cells, with_audio
        name, noise, snr = place
        self.group = f"Set {name}: " + ("clean speech" if noise == "none" and snr == CLEAN else noise)
        self.snr = "" if noise == "none" else snr_label(snr)
        errors = {key: _errors(cell) for key, cell in cells.items()}
        # For each enhanced system and utterance, the errors of its base and its own.
        self.changes = {
            (system, mode): {name: (before[name], count) for name, count in own.items() if name in before}
            for (system, mode), own in errors.items()
            if (base := base_of(experiment, system)) != system and (before := errors.get((base, mode)))
        }

    def chosen(self) -> list[str]:
        """In turn the utterance that most systems mended and that most broke. Short ones win ties."""
        scores = next(iter(self.cells.values())).scores
        words = dict(zip(scores.ids, scores.words().tolist(), strict=True))
        wholly: Counter[tuple[str, str]] = Counter()
        saved: Counter[str] = Counter()
        for changes in self.changes.values():
            for name, (before, after) in changes.items():
                wholly[name, _outcome(before, after)] += 1
                saved[name] += before - after

        def interest(outcome: str, sign: int, name: str) -> tuple[int, int, int]:
            return wholly[name, outcome], sign * saved[name], -words[name]

        chosen: list[str] = []
        for turn in range(min(PER_CONDITION, len(words))):
            key = partial(interest, "broken", -1) if turn % 2 else partial(interest, "mended", 1)
            chosen.append(max((name for name in words if name not in chosen), key=key))
        return chosen

    def example(self, name: str, position: tuple[int, int]) -> Example:
        """Systems that get one enhancer's output share a clip: the first one's."""
        clips: dict[Path | None, Clip] = {}
        said: list[str] = []
        for (system, mode), cell in self.cells.items():
            assert cell.audio
            label, source = self.experiment.label(system), cell.audio.enhanced
            if source not in clips:
                clips[source] = Clip(label if source else "Noisy")
            pairs = _pairs(cell, name)
            said = [word for word, _ in pairs if word]
            change = self.changes.get((system, mode), {}).get(name, (0, 0))
            label += f" ({mode})" if len(self.experiment.modes) > 1 else ""
            clips[source].heard.append(Heard(label, _columns(pairs), _outcome(*change)))
        clean = Clip("Clean", [Heard("Said", [[Word(word)] for word in said] or [[]])])
        if self.with_audio:
            self._add_audio(name, clean, clips)
        title = f"{self.snr}: {name}" if self.snr else name
        return Example(self.group, title, position, [clean, *clips.values()])

    def _add_audio(self, name: str, clean: Clip, clips: Mapping[Path | None, Clip]) -> None:
        """All at one gain. The noisy audio comes from an enhancer's folder, which `aurora clean` leaves."""
        first: dict[Path, Audio] = {}
        for cell in self.cells.values():
            if cell.audio and cell.audio.enhanced:
                first.setdefault(cell.audio.enhanced, cell.audio)
        folder, audio = next(iter(first.items()))
        utterance = _utterances(folder)[name]
        noisy, rate = read_audio(input_path(utterance))
        gain = np.float32(1 / max(np.abs(noisy).max(initial=0), 1e-4))
        if None in clips:
            clips[None].audio = gain * noisy, rate
        if audio.clean and (original := _utterances(audio.clean).get(name)):
            clean.audio = gain * clean_audio(original, utterance, rate), rate
        for folder, audio in first.items():
            samples, its_rate = heard_audio(_utterances(folder)[name], audio.add_back)
            clips[folder].audio = gain * samples, its_rate


@lru_cache(maxsize=64)
def _utterances(folder: Path) -> dict[str, Utterance]:
    return {utterance.id: utterance for utterance in read_manifest(folder)}


def _pairs(cell: Cell, name: str) -> list[Pair]:
    """As they were scored."""
    scoring = record_of(cell.folders["score"]).get("config", {})
    decode = cell.folders["decode"]
    strings = []
    for words in (_utterances(decode)[name].words, read_transcripts(decode / HYPOTHESES).get(name, ())):
        kept = [word for word in words if word not in scoring.get("ignore", ())]
        strings.append([word.casefold() for word in kept] if scoring.get("ignore_case") else kept)
    return next(align(strings[:1], strings[1:], scoring.get("costs", "htk")).pairs())


def _columns(pairs: Sequence[Pair]) -> list[list[Word]]:
    """A column for each word that was said. An insertion joins the word before it, or else the first."""
    columns: list[list[Word]] = [[] for _ in range(max(1, sum(said is not None for said, _ in pairs)))]
    passed = 0
    for said, heard in pairs:
        if said is None:
            word = Word(heard or "", "inserted")
        elif heard is None:
            word = Word(said, "deleted")
        else:
            word = Word(heard, "" if heard == said else "substituted")
        passed += said is not None
        columns[max(passed - 1, 0)].append(word)
    return columns


def _examples(experiment: Experiment, cells: Mapping[Place, Cells], with_audio: bool) -> Iterator[Example]:
    """Every condition has its first before any has a second."""
    places = [_Place(experiment, place, found, with_audio) for place, found in cells.items()]
    chosen = [place.chosen() for place in places]
    for turn in range(PER_CONDITION):
        for index, (place, names) in enumerate(zip(places, chosen, strict=True)):
            if turn < len(names):
                try:
                    yield place.example(names[turn], (index, turn))
                except (AuroraError, OSError):
                    continue  # its folders have been removed, which must not cost the report


def _credits(cells: Mapping[Place, Cells]) -> str:
    """Those of the prepared corpus, which the noisy audio goes back to."""
    audio = next(cell.audio for found in cells.values() for cell in found.values() if cell.audio)
    try:
        source = next(iter(_utterances(audio.clean or audio.noisy).values())).audio
    except AuroraError:
        return ""
    for folder in [*(source.parents if source else ()), *(audio.clean or audio.noisy).parents]:
        if (folder / RECORD).is_file() and (folder / CREDITS).is_file():
            return (folder / CREDITS).read_text(encoding="utf-8")
    return ""


def listening_blocks(experiment: Experiment, embed_audio: bool) -> list[Block]:
    """Audio whose licence may forbid passing it on is left out, unless `embed_audio`."""
    cells = _cells_by_place(experiment)
    if not cells:
        return []
    is_open = experiment.corpus.kind in OPEN_CORPORA
    with_audio = is_open or embed_audio
    blocks: list[Block] = [
        Note(
            "These utterances were picked for being changed, so they are not typical. Mended: wrong without "
            "the enhancer, and right with it. Broken: the reverse. Any training mode is in brackets."
        )
    ]
    if not with_audio:
        advice = "`aurora report --embed-audio` adds it, for a page that you do not pass on."
        blocks.append(Note(f"The audio is left out, as it may be licensed or private. {advice}"))
    elif not is_open:
        text = (
            f"This page holds recordings from {experiment.corpus.title}. Their own terms apply to sharing it."
        )
        blocks.append(Note(text, warning=True))
    blocks.append(Gallery(f"{experiment.name}-listening", partial(_examples, experiment, cells, with_audio)))
    if with_audio and (credits := _credits(cells)):
        text = "The clips are cut, mixed, processed and compressed from these recordings, and keep their licences:"
        blocks += [Note(text), Listing("Recordings and licences", credits)]
    elif experiment.corpus.kind == "demo":
        blocks.append(
            Note("The speech is synthesised by eSpeak NG and the noises are generated: none is a recording.")
        )
    return blocks
