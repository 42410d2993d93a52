"""Commands that give HTK and FaNT the same work as ours. Each program is used only if it is on PATH."""

import shutil
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from aurora_cli.formats.audio import read_audio, read_utterance
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.types import Samples

Work = Callable[[], object]

HCOPY_CONFIG = {
    "SOURCEFORMAT": "WAV",
    "TARGETKIND": "MFCC_E",
    "TARGETRATE": 100000,
    "WINDOWSIZE": 250000,
    "NUMCHANS": 23,
    "LOFREQ": 64,
    "HIFREQ": 4000,
    "ENORMALISE": "F",
}


def _command(folder: Path, program: str, *arguments: object) -> Work | None:
    if not shutil.which(program):
        return None
    words = [program, *map(str, arguments)]
    return lambda: subprocess.run(words, cwd=folder, check=True, capture_output=True)


def write_lines(path: Path, lines: Iterable[object]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def hvite(model: Path, features: Path, folder: Path) -> Work | None:
    """`model` and `features` are the folders that `aurora export` writes."""
    files = [model / name for name in ("hmmdefs", "wdnet", "dict", "hmmlist")]
    options = [
        "-H",
        files[0],
        "-S",
        "features.scp",
        "-i",
        folder / "hvite.mlf",
        "-w",
        files[1],
        "-p",
        0,
        "-s",
        0,
    ]
    return _command(features, "HVite", *options, *files[2:])


def herest(model: Path, features: Path, data: Path, folder: Path) -> Work | None:
    entries = [
        f'"*/{each.id}.lab"\nsil\n' + "\nsp\n".join(each.words) + "\nsil\n." for each in read_manifest(data)
    ]
    labels = write_lines(folder / "herest" / "labels.mlf", ["#!MLF!#", *entries])
    options = [
        "-t",
        250,
        150,
        1000,
        "-S",
        "features.scp",
        "-I",
        labels,
        "-H",
        model / "hmmdefs",
        "-M",
        labels.parent,
    ]
    return _command(features, "HERest", *options, model / "hmmlist")


def hcopy(data: Path, folder: Path) -> Work | None:
    config = write_lines(
        folder / "hcopy" / "config", (f"{key} = {value}" for key, value in HCOPY_CONFIG.items())
    )
    pairs = (f'"{each.audio}" {number}.mfc' for number, each in enumerate(read_manifest(data)))
    return _command(config.parent, "HCopy", "-C", config, "-S", write_lines(config.parent / "pairs", pairs))


def fant(data: Path, noise: Path, channel: str, folder: Path) -> Work | None:
    def write(name: str, samples: Samples) -> str:
        np.rint(samples * 32768).astype(np.int16).tofile(folder / name)
        return name

    folder = folder / f"fant-{channel}"
    folder.mkdir(exist_ok=True)
    names = [
        write(f"{number}.raw", read_utterance(each)[0]) for number, each in enumerate(read_manifest(data))
    ]
    lists = [
        "-i",
        write_lines(folder / "in", names).name,
        "-o",
        write_lines(folder / "out", (f"noisy-{name}" for name in names)).name,
    ]
    options = ["-n", write("noise.raw", read_audio(noise)[0]), "-f", channel, "-s", 10, "-r", 1, "-e", "log"]
    return _command(folder, "filter_add_noise", *lists, *options)
