"""Corpora of clean speech in the parts train, dev and test, which noise can make into an Aurora-like task."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support import open_sources
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import Entry, write_listing, write_parts
from aurora_cli.corpora.support.held_out import divide, evenly_spaced, holding_out, write_tuning_parts
from aurora_cli.corpora.support.protocols import SET_CHANNELS, aurora2_modes, plain_modes
from aurora_cli.corpora.support.tree import audio_files, subfolders
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_raw import Headerless
from aurora_cli.formats.manifest import MANIFEST, read_manifest

Parts = dict[str, list[Entry]]
Rate = Annotated[int, Field(ge=1000, le=192_000)]


class SplitCorpus(Corpus):
    """`noise` is `open-digits` (downloaded), the folder of its sources, or a folder of recordings."""

    title: ClassVar[str]
    headerless: ClassVar[Headerless | None] = None

    rate: Rate = 8000
    noise: Annotated[Literal["open-digits"] | Path | None, Field(union_mode="left_to_right")] = None

    def read_paths(self) -> Iterator[Path]:
        """The corpus's own files and folders that `parts` reads."""
        raise NotImplementedError

    def parts(self) -> Parts:
        raise NotImplementedError

    def has_dev(self) -> bool:
        return True

    def outside_files(self) -> Iterator[Path]:
        yield from self.read_paths()
        if own := self._own_noises():
            yield from dict.fromkeys(path for paths in own.values() for path in paths)
        elif isinstance(self.noise, Path):
            yield from open_sources.source_paths(self.noise)

    def protocol(self) -> Protocol:
        protocol = self._protocol_with_dev()
        if self.has_dev():
            return protocol
        return replace(protocol, modes={name: holding_out(mode) for name, mode in protocol.modes.items()})

    def _open_dev_noises(self) -> list[str]:
        return open_sources.dev_noises(self.noise if isinstance(self.noise, Path) else None)

    def _protocol_with_dev(self) -> Protocol:
        if self.noise is None:
            return Protocol(self.title, "plain", plain_modes(with_dev=True))
        sets = {name: [path.stem for path in paths] for name, paths in self._own_noises().items()}
        modes = aurora2_modes(sets or open_sources.NOISE_SETS, True, [] if sets else self._open_dev_noises())
        task = "aurora2" if len(sets or SET_CHANNELS) == len(SET_CHANNELS) else "plain"
        noises = f"the noises in {Path(self.noise).name}" if sets else "the Open Digits noises"
        return Protocol(f"{self.title} with {noises}", task, modes)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        parts = self.parts()
        if not any(parts.values()):
            raise AuroraError(f"{self.source}: found no utterances of {self.title}")
        summary = write_parts(folder, parts, rate=self.rate, headerless=self.headerless, jobs=jobs)
        whole = [
            replace(utterance, extra={**utterance.extra, "split": part})
            for part in summary
            for utterance in read_manifest(folder / part)
        ]
        if "train" in summary and not self.has_dev():
            summary |= write_tuning_parts(folder, *divide(read_manifest(folder / "train"), "train"))
        if len({utterance.id for utterance in whole}) == len(whole):
            summary |= write_listing(folder, whole)
        self._write_noises(folder, jobs)
        return summary

    def language_folders(self, folder: Path) -> Iterator[Path]:
        """Makes `language` in each data folder that `write` made."""
        for manifest in list(folder.rglob(MANIFEST)):
            (manifest.parent / "language").mkdir()
            yield manifest.parent / "language"

    def _own_noises(self) -> Mapping[str, Sequence[Path]]:
        """A user's recordings by test set: from the subfolders A, B and C, or else all in set A."""
        if not isinstance(self.noise, Path):
            return {}
        if not self.noise.is_dir():
            raise AuroraError(f"noise: '{self.noise}' is neither a folder nor 'open-digits'")
        if (self.noise / open_sources.NOISE_FILES["train"]).is_file():
            return {}
        below = subfolders(self.noise)
        folders = {name: below[name.lower()] for name in SET_CHANNELS if name.lower() in below}
        sets = {
            name: files for name, at in (folders or {"A": self.noise}).items() if (files := audio_files(at))
        }
        if "A" not in sets:
            raise AuroraError(f"{self.noise}: no recordings in it, nor in a subfolder A")
        return sets

    def _write_noises(self, folder: Path, jobs: int) -> None:
        written: dict[str, Path] = {}
        for path in (path for paths in self._own_noises().values() for path in paths):
            first = written.setdefault(path.stem, path)
            if first.read_bytes() != path.read_bytes():
                raise AuroraError(f"{first} and {path} are different noises with one name")
            open_sources.write_noise(folder, path.stem, open_sources.load_centred(path))
        if self.noise and not written:
            names = [*open_sources.NOISE_NAMES, *self._open_dev_noises()]
            root = self.noise if isinstance(self.noise, Path) else None
            renderer = open_sources.Renderer(root, open_sources.noise_files(names))
            renderer.write_credits(folder)
            renderer.write_noises(folder, names, jobs)


def hold_out(train: list[Entry], count: int) -> Parts:
    """Moves `count` speakers, evenly spaced in order of name, from training to dev."""
    speakers = sorted({entry.utterance.speaker for entry in train})
    if count and count >= len(speakers):
        raise AuroraError(f"holdout: {count} speakers of {len(speakers)} would leave none for training")
    held = evenly_spaced(speakers, count)
    return {
        "train": [entry for entry in train if entry.utterance.speaker not in held],
        "dev": [entry for entry in train if entry.utterance.speaker in held],
    }
