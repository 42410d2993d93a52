"""Open Digits: Aurora 2's protocol on speech and noise that anyone may download.

Digit strings are spliced from the Free Spoken Digit Dataset, whose six speakers are in every part, or taken
whole from CMU's AN4, whose speakers are each in one part only.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support import open_sources
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import write_listing
from aurora_cli.corpora.support.open_sources import NOISE_NAMES, NOISE_SETS, RATE, DigitString, Renderer
from aurora_cli.corpora.support.protocols import aurora2_modes
from aurora_cli.formats.audio import wav_name, write_wav
from aurora_cli.parallel import map_indices
from aurora_cli.utterance import Utterance

Count = Annotated[int, Field(ge=1, le=10_000_000)]


class OpenDigits(Corpus):
    """The `*_strings` options resize a list, for benchmarks and quick trials: it is thinned or repeated."""

    seed: int = Field(0, description="Decides the faint noise that is added to each string.")
    train_strings: Count | None = Field(None, description="Strings in the training list, if not all 1,391.")
    dev_strings: Count | None = Field(None, description="Strings in the dev list, if not all 127.")
    test_strings: Count | None = Field(None, description="Strings in the test list, if not all 238.")

    def _root(self) -> Path | None:
        return self.source and open_sources.sources_around(self.existing_source())

    def outside_files(self) -> Iterator[Path]:
        if root := self._root():
            yield from open_sources.source_paths(root)

    def sizes(self) -> dict[str, int | None]:
        return {"train": self.train_strings, "dev": self.dev_strings, "test": self.test_strings}

    def strings(self, part: str) -> list[DigitString]:
        """The part's list, thinned evenly if fewer strings are asked for."""
        strings = open_sources.read_strings(part)
        count = min(self.sizes()[part] or len(strings), len(strings))
        return [strings[index * len(strings) // count] for index in range(count)]

    def resized(self) -> str:
        if any(self.sizes().values()):
            return "The lists were resized, so this is not the Open Digits benchmark."
        return ""

    def protocol(self) -> Protocol:
        root = self.source and open_sources.sources_around(self.source)
        modes = aurora2_modes(NOISE_SETS, dev_noises=open_sources.dev_noises(root))
        return Protocol("Open Digits", "aurora2", modes, self.resized())

    def renderer(self, noises: Sequence[str]) -> Renderer:
        files = open_sources.files_of(string for part in self.sizes() for string in self.strings(part))
        files |= open_sources.noise_files(noises)
        return Renderer(self._root(), files, self.seed)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        noises = [*NOISE_NAMES, *open_sources.dev_noises(self._root())]
        renderer = self.renderer(noises)
        summary = {part: self._write_part(folder / part, renderer, jobs) for part in self.sizes()}
        renderer.write_credits(folder)
        renderer.write_noises(folder, noises, jobs)
        return summary

    def _write_part(self, folder: Path, renderer: Renderer, jobs: int) -> dict[str, Any]:
        strings = self.strings(folder.name)
        trained = {string.speaker for string in self.strings("train")}
        (folder / "audio").mkdir(parents=True)

        def render(index: int) -> Utterance:
            string = strings[index]
            path = folder / "audio" / wav_name(string.id)
            write_wav(path, renderer.string(string.id, string.parts), RATE)
            return Utterance(
                string.id, string.speaker, string.words, path, {"seen": string.speaker in trained}
            )

        utterances = list(map_indices(render, len(strings), jobs))
        for row in range(len(strings), self.sizes()[folder.name] or 0):
            lap, index = divmod(row, len(strings))
            first = utterances[index]
            utterances.append(
                replace(first, id=f"{first.id}-{lap}", extra={**first.extra, "origin": first.id})
            )
        return write_listing(folder, utterances)


CORPUS = OpenDigits
