"""Aurora 2: TIDIGITS at 8 kHz, already filtered and mixed with noise, in headerless files like FAK_1B.08.

Below SPEECHDATA are TRAIN/CLEAN, the 20 multi-condition subsets (beside it, or in TRAIN/MULTI), and TESTA,
TESTB and TESTC with a folder for each noise and SNR. The words come from the file names. The audio stays
where it is. There is no dev set, so tuning holds out training speakers, in their multi-condition recordings.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from aurora_cli.corpora.protocol import Condition, DataSpec, Protocol, TrainingMode
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import Entry, write_parts, write_selection
from aurora_cli.corpora.support.digits import spell
from aurora_cli.corpora.support.held_out import held_ids, held_speakers, report_choice
from aurora_cli.corpora.support.protocols import SET_CHANNELS, TEST_SNRS, TRAINING_SNRS
from aurora_cli.corpora.support.tree import audio_files, file_names, find_root, named_like, subfolders
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.audio_raw import ByteOrder, Headerless
from aurora_cli.formats.audio_tree import audio_stem, report_unread
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

NOISES = {
    "A": ("subway", "babble", "car", "exhibition"),
    "B": ("restaurant", "street", "airport", "train-station"),
    "C": ("subway", "street"),
}
CLEAN_FILES, MULTI_FILES, TEST_FILES = 8440, 422, 1001
TOPS = ("train", "testa", "testb", "testc", "clean", "multi")
CLEAN, MULTI = "train/clean", "train/multi"


@dataclass(frozen=True)
class Subset:
    """A folder of the CD, and the part of the prepared corpus that it goes to."""

    top: str
    name: str
    files: int
    part: str
    set: str = "A"
    noise: str = "none"
    snr: int | str = "clean"


def subsets() -> Iterator[Subset]:
    def name(number: int, snr: int | str) -> str:
        return f"clean{number}" if snr == "clean" else f"n{number}_snr{snr}"

    yield Subset("train", "clean", CLEAN_FILES, CLEAN)
    for number, noise in enumerate(NOISES["A"], 1):
        for snr in TRAINING_SNRS:
            yield Subset("train", name(number, snr), MULTI_FILES, MULTI, "A", noise, snr)
    for test_set, noises in NOISES.items():
        top = f"test{test_set.lower()}"
        for number, noise in enumerate(noises, 1):
            for snr in ("clean", *TEST_SNRS):
                yield Subset(
                    top, name(number, snr), TEST_FILES, f"{top}/{name(number, snr)}", test_set, noise, snr
                )


def _is_root(folder: Path) -> bool:
    below = subfolders(folder)
    tops = [below[name] for name in TOPS if name in below]
    names = {subset.name for subset in subsets()}
    return any(names & subfolders(top).keys() or "multi" in subfolders(top) for top in tops)


def _ids_in(folder: Path) -> set[str]:
    return {audio_stem(name).upper() for name in file_names(folder)}


def _speaker(name: str) -> str:
    return name.partition("_")[0]


class Aurora2(Corpus):
    byte_order: ByteOrder | None = Field(None, description="Of files whose byte order cannot be detected.")

    @cached_property
    def _root(self) -> Path:
        root = find_root(self.existing_source(), _is_root, "Aurora 2's TRAIN and TESTA, TESTB, TESTC")
        # TRAIN with a folder MULTI in it looks like the top of a rearranged copy.
        return root.parent if root.name.lower() == "train" and _is_root(root.parent) else root

    @cached_property
    def _found(self) -> dict[Subset, tuple[Path, int]]:
        """The subsets that have audio, each with its folder and its number of files."""
        tops = subfolders(self._root)
        below = {top: subfolders(tops[top]) if top in tops else {} for top in {s.top for s in subsets()}}
        training = below["train"] or tops
        below["train"] = {**(subfolders(training["multi"]) if "multi" in training else {}), **training}
        folders = {s: below[s.top][s.name] for s in subsets() if s.name in below[s.top]}
        return {s: (folder, count) for s, folder in folders.items() if (count := len(_ids_in(folder)))}

    def _gaps(self) -> list[str]:
        counts = {subset: self._found[subset][1] if subset in self._found else 0 for subset in subsets()}
        return [
            f"{subset.top}/{subset.name} ".upper()
            + (f"has {count} files of {subset.files}" if count else "is missing")
            for subset, count in counts.items()
            if count != subset.files
        ]

    @cached_property
    def _training_ids(self) -> dict[Subset, set[str]]:
        return {
            subset: _ids_in(folder) for subset, (folder, _) in self._found.items() if subset.top == "train"
        }

    @cached_property
    def _held_ids(self) -> set[str]:
        """The same in both modes, whose files have the same names."""
        ids = {name for names in self._training_ids.values() for name in names}
        speakers = held_speakers({_speaker(name) for name in ids})
        return {name for name in ids if _speaker(name) in speakers} or held_ids(ids)

    def _held_out(self) -> dict[Condition, set[str]]:
        """A cell for each training noise and SNR and one for clean speech, with the ids in it."""
        held = {s: found for s, ids in self._training_ids.items() if (found := ids & self._held_ids)}
        multi = [subset for subset in held if subset.part == MULTI]
        cells: dict[Condition, set[str]] = {}
        for subset in multi or held:
            noise, name = ("none", "clean") if subset.snr == "clean" else (subset.noise, subset.name)
            cell = Condition("A", noise, str(subset.snr), DataSpec(f"tuning/held-out/{name}"))
            cells.setdefault(cell, set()).update(held[subset])
        return cells

    def _write_tuning_parts(self, folder: Path, parts: Sequence[str]) -> dict[str, Any]:
        held, summary = self._held_ids, {}
        speakers = {_speaker(name) for names in self._training_ids.values() for name in names}
        report_choice("train", len(speakers), len(held_speakers(speakers)), len(held))
        recordings: dict[str, Utterance] = {}
        for part in parts:  # the multi-condition recordings come last, and replace the clean ones
            utterances = read_manifest(folder / part)
            kept = [utterance for utterance in utterances if utterance.id not in held]
            summary[f"tuning/{part}"] = write_selection(folder, f"tuning/{part}", kept or utterances)
            recordings |= {utterance.id: utterance for utterance in utterances}
        for cell, ids in self._held_out().items():
            chosen = [recordings[name] for name in sorted(ids)]
            summary[cell.data.part] = write_selection(folder, cell.data.part, chosen)
        return summary

    def outside_files(self) -> Iterator[Path]:
        yield from (folder for folder, _ in self._found.values())

    def protocol(self) -> Protocol:
        test = tuple(
            Condition(s.set, s.noise, str(s.snr), DataSpec(s.part)) for s in self._found if s.top != "train"
        )
        parts = dict.fromkeys(subset.part for subset in self._found if subset.top == "train")
        if not test or not parts:
            raise AuroraError(
                f"{self.source}: a recipe needs training and test data, but {some(self._gaps())}"
            )
        held_out = tuple(self._held_out())
        modes = {
            part.removeprefix("train/"): TrainingMode(
                DataSpec(part), test, held_out=held_out, tuning_data=DataSpec(f"tuning/{part}")
            )
            for part in parts
        }
        gaps = self._gaps()
        caveat = f"This copy of Aurora 2 is incomplete, so published figures do not compare: {some(gaps, 3)}."
        return Protocol("Aurora 2", "aurora2", modes, caveat if gaps else "", official=not gaps)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        if not self._found:
            raise AuroraError(f"{self.source}: the folders of Aurora 2 hold no audio files")
        if gaps := self._gaps():
            log.warning("%s is not the whole of Aurora 2:\n  %s", self.source, "\n  ".join(gaps))
        parts: dict[str, list[Entry]] = {}
        for subset, (source, _) in self._found.items():
            extra: dict[str, Any] = {"channel": SET_CHANNELS[subset.set]}
            if subset.snr != "clean":
                extra |= {"noise": subset.noise, "snr": subset.snr}
            for path, name in named_like(audio_files(source), r"([MF][A-Z]{2})_([1-9ZO]+)[AB]", "FAK_1Z3B"):
                utterance = Utterance(name[0].upper(), name[1].upper(), spell(name[2]), path, extra)
                parts.setdefault(subset.part, []).append(Entry(utterance))
        tops = [path for name, path in subfolders(self._root).items() if name in TOPS]
        report_unread(tops, (entry.utterance.audio for entries in parts.values() for entry in entries))
        summary = write_parts(folder, parts, headerless=Headerless(8000, self.byte_order), jobs=jobs)
        if training := [part for part in (CLEAN, MULTI) if part in parts]:
            summary |= self._write_tuning_parts(folder, training)
        return {**summary, "gaps": gaps}


CORPUS = Aurora2
