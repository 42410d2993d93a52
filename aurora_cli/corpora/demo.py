"""A small synthetic corpus in the shape of Aurora 2, which needs no download.

espeak-ng speaks connected digits, with other voices in each part, and the noises are generated.
It shows that the tools work; its figures say nothing about real speech.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.data_folder import write_listing
from aurora_cli.corpora.support.digits import DIGITS
from aurora_cli.corpora.support.espeak import Line, speak
from aurora_cli.corpora.support.open_sources import RATE, at_standard_level, write_noise
from aurora_cli.corpora.support.protocols import aurora2_modes
from aurora_cli.formats.audio import resample, wav_name, write_wav
from aurora_cli.noise import generated
from aurora_cli.parallel import map_indices, ordered_map
from aurora_cli.types import Samples
from aurora_cli.utterance import Utterance, seed_for

CAVEAT = "Synthetic speech (espeak-ng) in generated noise: these figures say nothing about real speech."
WORDS = (*DIGITS, "oh")
LENGTHS = (1, 2, 3, 4, 5, 7)
VOICES = {
    "train": [
        *("m1", "m2", "m4", "m5", "m7", "m8", "f1", "f3", "f5", "Alex", "Andrea", "Andy", "Annie"),
        *("Denis", "Gene", "Lee", "Michael", "aunty", "linda", "steph"),
    ],
    "dev": ["m6", "belinda", "Mike"],
    "test": ["m3", "f2", "f4", "Hugo", "Mario", "steph2"],
}
NOISE_SETS = {"A": ("babble", "car"), "B": ("rain", "street"), "C": ("car", "street")}
NOISE_SECONDS = 20
BABBLE_VOICES = 6
CHATTER = (
    "please pass the morning paper when you have finished reading about the weather and the late trains "
    "because my brother would like to know whether his journey across the valley is still possible"
)

Count = Annotated[int, Field(ge=1, le=20_000)]


class Demo(Corpus):
    seed: int = Field(0, description="Decides the words, the manner of speaking and the noises.")
    train_strings: Count = Field(400, description="Strings for training.")
    dev_strings: Count = Field(30, description="Strings for tuning.")
    test_strings: Count = Field(60, description="Strings for testing.")

    def outside_files(self) -> Iterator[Path]:
        yield from ()

    def protocol(self) -> Protocol:
        return Protocol("Synthetic demo digits", "aurora2", aurora2_modes(NOISE_SETS), CAVEAT)

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        counts = {"train": self.train_strings, "dev": self.dev_strings, "test": self.test_strings}
        scripts = {part: [self._string(part, row) for row in range(count)] for part, count in counts.items()}
        scripts["babble"] = [self._chatter(voice) for voice in VOICES["train"][:BABBLE_VOICES]]
        summary: dict[str, Any] = {"synthetic": True}
        for part, (spoken, rate) in zip(scripts, ordered_map(speak, scripts.values(), jobs), strict=True):
            spoken = [resample(samples, rate, RATE) for samples in spoken]
            if part == "babble":
                self._write_noises(folder, spoken)
            else:
                summary[part] = self._write_part(folder / part, scripts[part], spoken, jobs)
        return summary

    def _random(self, *names: str) -> np.random.Generator:
        return np.random.default_rng(seed_for(self.seed, *names))

    def _string(self, part: str, row: int) -> Line:
        random = self._random(part, str(row))
        # Runs of rows, not single rows, go to a voice: multi-condition training deals out its noises by row.
        voice = VOICES[part][row // 10 % len(VOICES[part])]
        words = random.choice(WORDS, random.choice(LENGTHS))
        speed, pitch, gap, seed = random.integers([135, 35, 0, 0], [185, 65, 4, 2**31]).tolist()
        return Line(" ".join(words), f"en-us+{voice}", speed, pitch, gap, seed)

    def _chatter(self, voice: str) -> Line:
        words = self._random("babble", voice).choice(CHATTER.split(), 4 * NOISE_SECONDS)
        return Line(" ".join(words), f"en-us+{voice}", 170, 50, 0, self.seed % 2**31)

    def _write_part(
        self, folder: Path, script: Sequence[Line], spoken: Sequence[Samples], jobs: int
    ) -> dict[str, Any]:
        (folder / "audio").mkdir(parents=True)

        def render(row: int) -> Utterance:
            speaker = script[row].voice.partition("+")[2]
            name = f"{speaker}_{folder.name}{row + 1:03}"
            pauses = self._random("pauses", name).integers(RATE // 5, 2 * RATE // 5, 2)
            path = folder / "audio" / wav_name(name)
            write_wav(
                path, at_standard_level(np.pad(np.trim_zeros(spoken[row]), pauses), self.seed, name), RATE
            )
            return Utterance(name, speaker, tuple(script[row].text.split()), path, {"synthetic": True})

        return write_listing(folder, list(map_indices(render, len(script), jobs)))

    def _write_noises(self, folder: Path, chatter: Sequence[Samples]) -> None:
        length, random = NOISE_SECONDS * RATE, self._random("noises")
        traffic = generated.coloured(random, length, {0: 0, 500: -3, 1200: -7, 4000: -24})
        noises = {
            "babble": np.sum([generated.unit_power(np.resize(track, length)) for track in chatter], axis=0),
            "car": generated.car(random, length, 100),
            "rain": generated.patter(random, length),
            "street": generated.swelling(
                random, traffic + 0.5 * generated.engine(random, length, 55), 5, 0.6
            ),
        }
        for name, samples in noises.items():
            write_noise(folder, name, samples)


CORPUS = Demo
