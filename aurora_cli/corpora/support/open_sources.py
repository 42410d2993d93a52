"""The recordings that Open Digits is made from, and how its strings and noises are rendered."""

import csv
import logging
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from aurora_cli.corpora.support.protocols import NOISES
from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.audio import read_stream, resample, to_mono, write_wav
from aurora_cli.noise.level import at_level
from aurora_cli.parallel import ordered_map
from aurora_cli.types import Samples
from aurora_cli.utterance import seed_for

log = logging.getLogger(__name__)

LISTS = Path(__file__).parent.parent / "data" / "open-digits"
RATE = 8000
SPEECH_LEVEL = -30.0
DITHER = 1e-4
BABBLE_SECONDS = 60
PAUSE = "pause:"
SPEECH_FOLDERS = ("fsdd/recordings", "an4/wav")
NOISE_FILES = {
    "train": "noise/train.ogg",
    "aircon": "noise/AirConditioner_6.wav",
    "cafe": "noise/coffee-shop.ogg",
    "city": "noise/city.ogg",
    "street": "noise/150993__saphe__street-scene-1.wav",
    "airport": "noise/AirportAnnouncements_2.wav",
    "rain": "noise/rain.ogg",
}
DEV_NOISE_FILES = {  # in no training or test set
    "crowd": "noise/Babble_4.wav",
    "copier": "noise/CopyMachine_2.wav",
    "vacuum": "noise/VacuumCleaner_1.wav",
    "waves": "noise/waves.ogg",
}
RECORDINGS = NOISE_FILES | DEV_NOISE_FILES
NOISE_SETS = {
    "A": ("train", "babble", "aircon", "cafe"),
    "B": ("city", "street", "airport", "rain"),
    "C": ("train", "street"),
}
NOISE_NAMES = (*NOISE_SETS["A"], *NOISE_SETS["B"])


@dataclass(frozen=True)
class DigitString:
    id: str
    speaker: str
    words: tuple[str, ...]
    parts: tuple[str, ...]


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((LISTS / f"{name}.tsv").read_text("utf-8").splitlines(), delimiter="\t"))


def read_strings(part: str) -> list[DigitString]:
    """The list `train`, `dev` or `test`."""
    return [
        DigitString(row["id"], row["speaker"], tuple(row["words"].split()), tuple(row["parts"].split()))
        for row in _rows(part)
    ]


def babble_tracks() -> list[list[str]]:
    return [row["parts"].split() for row in _rows("babble")]


def files_of(strings: Iterable[DigitString]) -> set[str]:
    return {part for string in strings for part in string.parts if not part.startswith(PAUSE)}


def noise_files(names: Iterable[str]) -> set[str]:
    """The source files of the named noises."""
    babble = {file for track in babble_tracks() for file in track}
    return {file for name in names for file in (babble if name == "babble" else [RECORDINGS[name]])}


def sources_around(source: Path) -> Path:
    """The folder of the sources, given that folder or one of theirs inside it."""
    for inside, folder in zip([source, source.parent], source.parents, strict=False):
        if inside.name.lower() in ("fsdd", "an4", "noise") and (folder / NOISE_FILES["train"]).is_file():
            return folder
    return source


def dev_noises(root: Path | None) -> list[str]:
    """The dev noises that the sources in `root` have: folders of the first release have none."""
    if root is None and os.environ.get("AURORA_OFFLINE"):
        from aurora_cli.corpora.support.download import cache_folder

        root = cache_folder()
    if root is None or not (root / NOISE_FILES["train"]).is_file():
        return list(DEV_NOISE_FILES)
    lacking = tuple(file for file in DEV_NOISE_FILES.values() if not (root / file).is_file())
    if lacking:
        _warn_once(root, lacking)
    return [name for name, file in DEV_NOISE_FILES.items() if file not in lacking]


@cache
def _warn_once(root: Path, lacking: tuple[str, ...]) -> None:
    log.warning(
        "%s lacks the dev noises %s. Dev goes without them, so tuning may fit the training noises; the "
        "training and test sets are whole. To have them downloaded, name no source (docs/corpora.md).",
        *(root, ", ".join(lacking)),
    )


def source_paths(root: Path) -> Iterator[Path]:
    """What a corpus made from the folder `root` depends on."""
    paths = [root / name for name in (*SPEECH_FOLDERS, *NOISE_FILES.values())]
    missing = [str(path.relative_to(root)) for path in paths if not path.exists()]
    if missing:
        raise AuroraError(f"{root}: not the Open Digits sources; it lacks {', '.join(missing)}")
    yield from paths
    yield from (root / file for file in DEV_NOISE_FILES.values() if (root / file).is_file())


class Renderer:
    """Turns the recordings `files` below `root` into audio at `rate`. With no `root` they are downloaded."""

    def __init__(self, root: Path | None, files: Collection[str], seed: int = 0, rate: int = RATE) -> None:
        if root is None:
            from aurora_cli.corpora.support.download import download

            root = download(files)
        refuse([f"{root / file}: no such file" for file in sorted(files) if not (root / file).is_file()])
        self.root, self.files, self.seed, self.rate = root, files, seed, rate

    def load(self, part: str) -> Samples:
        if part.startswith(PAUSE):
            return np.zeros(int(part.removeprefix(PAUSE)) * self.rate // 1000, np.float32)
        return load_centred(self.root / part, self.rate)

    def string(self, name: str, parts: Sequence[str]) -> Samples:
        speech = np.concatenate([self.load(part) for part in parts])
        return at_standard_level(speech, self.seed, name, self.rate)

    def noise(self, name: str) -> Samples:
        if name != "babble":
            return self.load(RECORDINGS[name])
        tracks = [np.concatenate([self.string(file, [file]) for file in track]) for track in babble_tracks()]
        return np.sum([np.resize(track, BABBLE_SECONDS * self.rate) for track in tracks], axis=0)

    def write_credits(self, folder: Path) -> None:
        from aurora_cli.corpora.support.download import SOURCES, credits_for

        used = [source for source in SOURCES if any(map(source.holds, self.files))]
        (folder / "CREDITS.txt").write_text(credits_for(used), encoding="utf-8")

    def write_noises(self, folder: Path, names: Iterable[str], jobs: int) -> None:
        list(ordered_map(lambda name: write_noise(folder, name, self.noise(name), self.rate), names, jobs))


def at_standard_level(speech: Samples, seed: int, name: str, rate: int = RATE) -> Samples:
    """With faint noise added, so that no pause is digital silence."""
    dither = np.random.default_rng(seed_for(seed, "dither", name)).standard_normal(len(speech), np.float32)
    return at_level(speech, rate, SPEECH_LEVEL) + np.float32(DITHER) * dither


def load_centred(path: Path, rate: int = RATE) -> Samples:
    """The mean of the channels, without its offset, at `rate`."""
    stream = read_stream(path)
    samples = to_mono(stream)
    if not len(samples):
        raise AuroraError(f"{path}: there are no samples in it")
    return resample(samples - np.float32(samples.mean(dtype=np.float64)), stream.rate, rate)


def write_noise(folder: Path, name: str, samples: Samples, rate: int = RATE) -> None:
    """Stores a noise at half of full scale: mixing sets its level, and 16 bits go further."""
    (folder / NOISES).mkdir(exist_ok=True)
    write_wav(folder / NOISES / f"{name}.wav", samples * (0.5 / max(np.abs(samples).max(), 1e-9)), rate)
