"""Processor time per frame on one core, beside the bare product and, if on PATH, HTK, FaNT and Kaldi."""

import json
import re
import resource
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from aurora_cli.config import load_config
from aurora_cli.kernels.gmm import INSTRUCTION_SET
from aurora_cli.parallel import blocks, single_threaded_blas
from aurora_cli.search.compiler import Compiler
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages import adapt, add_noise, decode, extract, train
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.model_folder import open_trained
from aurora_cli.training.job import Job
from aurora_cli.training.schedule import reestimate
from aurora_cli.training.supervision import Supervision
from aurora_cli.types import Frames
from aurora_cli.utterance import Utterance
from benchmarks import kaldi, peers

PRODUCT_BLOCK = 256


class Race(NamedTuple):
    name: str
    frames: int
    ours: peers.Work
    peer_name: str = ""
    peer: peers.Work | None = None
    product: peers.Work | None = None


def processor_seconds(work: peers.Work) -> float:
    def used() -> float:
        return sum(
            sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )

    before = used()
    work()
    return used() - before


def median_seconds(races: list[Race], repeats: int) -> dict[peers.Work, float]:
    """Every work runs once in each round, so that a slow spell of the machine falls on all alike."""
    runs: dict[peers.Work, list[float]] = {}
    for race in races:
        race.ours()  # imports, caches and graphs
        runs.update({work: [] for work in (race.ours, race.peer, race.product) if work})
    for number in range(1, repeats + 1):
        click.echo(f"round {number} of {repeats}", err=True)
        for work, seconds in runs.items():
            seconds.append(processor_seconds(work))
    return {work: float(np.median(seconds)) for work, seconds in runs.items()}


def product(frames: int, gaussians: int) -> peers.Work:
    """[x, x^2, 1] times the Gaussians, in blocks that stay in cache."""
    terms, rows = np.ones((PRODUCT_BLOCK, 79), np.float32), np.ones((79, gaussians), np.float32)
    out = np.empty((PRODUCT_BLOCK, gaussians), np.float32)
    return lambda: [np.matmul(terms, rows, out=out) for _ in range(round(frames / PRODUCT_BLOCK))]


def set_up(out: Path, data: Path | None) -> None:
    """Open Digits in babble at 10 dB, models of 546 and 3,628 Gaussians, and clean models to adapt."""

    def make(name: str, *arguments: object) -> None:
        if not (out / name).exists():
            subprocess.run(
                [sys.executable, "-m", "aurora_cli", "--quiet", *map(str, arguments)], cwd=out, check=True
            )

    out.mkdir(parents=True, exist_ok=True)
    make("corpus", "prepare", "open-digits", *([data.absolute()] if data else []), "corpus")
    for part in ("train", "test"):
        make(
            f"{part}-noisy",
            "add-noise",
            f"corpus/{part}",
            f"{part}-noisy",
            "--noise",
            "corpus/noises/babble.wav",
            "--snr",
            10,
        )
        make(part, "extract", f"{part}-noisy", part)
        make(f"{part}-htk", "export", "htk", part, f"{part}-htk")
    for name in ("train", "test", "train-noisy"):
        make(f"{name}-kaldi", "export", "kaldi", name, f"{name}-kaldi")
    make("546", "train", "train", "546")
    make(
        "3628",
        "train",
        "train",
        "3628",
        "--init",
        "546",
        "--set",
        "schedule=[{gaussians: 20, silence_gaussians: 36, passes: 4}]",
    )
    for size in ("546", "3628"):
        make(f"{size}-htk", "export", "mmf", size, f"{size}-htk")
    make("train-clean", "add-noise", "corpus/train", "train-clean", "--channel", "g712")
    for front_end in ("power-c0", "periodogram"):
        for part, audio in (("train", "train-clean"), ("test", "test-noisy")):
            make(f"{part}-{front_end}", "extract", audio, f"{part}-{front_end}", "--config", front_end)
    make("clean", "train", "train-power-c0", "clean")
    make(
        "lda-mllt",
        "train",
        "train-periodogram",
        "lda-mllt",
        "--config",
        "lda-mllt",
        "--set",
        "normalise=mean",
    )
    make("cdcn", "train", "train-periodogram", "cdcn", "--config", "cdcn", "--init", "lda-mllt")


def search(decoder: Decoder, loaded: list[tuple[Utterance, Frames]]) -> None:
    for block in blocks(len(loaded), decode.BATCH):
        decoder.best_paths(decoder.recogniser.view(*loaded[index]) for index in block)


def adapt_and_decode(model: Path, features: Path, method: str) -> None:
    adapted = model.with_name("adapted")
    adapt.adapt(model, features, adapted, adapt.resolve(load_config("adapt", method)))
    decode.decode(adapted, features, model.with_name("decoded"), decode.resolve({}))


def races(out: Path) -> Iterator[Race]:
    training, test = open_features(out / "train"), open_features(out / "test")
    train_frames, test_frames = (sum(len(frames) for _, frames in data) for data in (training, test))
    loaded = list(test)
    for size in (546, 3628):
        decoder, bare = Decoder(open_trained(out / str(size))), product(test_frames, size)
        yield Race(
            f"Exact decoding, {size:,} Gaussians",
            test_frames,
            partial(decode.decode, out / str(size), out / "test", out / "decoded", decode.resolve({})),
            "HVite",
            peers.hvite(out / f"{size}-htk", out / "test-htk", out),
            bare,
        )
        yield Race(
            f"Scores and search alone, {size:,} Gaussians",
            test_frames,
            partial(search, decoder, loaded),
            product=bare,
        )
    with_beam = decode.resolve({"beam": 300})
    ours = partial(decode.decode, out / "3628", out / "test", out / "decoded", with_beam)
    yield Race("Decoding with beam 300, 3,628 Gaussians", test_frames, ours, product=bare)
    with_penalties = decode.resolve(load_config("decode", "penalties"))
    ours = partial(decode.decode, out / "546", out / "test", out / "decoded", with_penalties)
    yield Race("Decoding under 32 penalties, 546 Gaussians", test_frames, ours)
    for name, folder, front_end in (
        ("VTS", "clean", "power-c0"),
        ("fMLLR", "lda-mllt", "periodogram"),
        ("FMLLR-P", "lda-mllt", "periodogram"),
        ("CDCN", "cdcn", "periodogram"),
        ("ACDCN", "cdcn", "periodogram"),
    ):
        ours = partial(adapt_and_decode, out / folder, out / f"test-{front_end}", name.lower())
        yield Race(f"{name}, with all its passes", test_frames, ours)

    model = open_trained(out / "546")
    whole = Supervision(model, training, Compiler(model.hmms))
    updated = reestimate(Job(training), whole)
    narrowed = Supervision(updated, training, whole.compiler, was_alive=whole.alive)
    peer = peers.herest(out / "546-htk", out / "train-htk", out / "train", out)
    for name, work in (
        ("near the alignments of the one before", lambda: reestimate(Job(training), narrowed)),
        ("over all paths", lambda: reestimate(Job(training), whole)),
        (
            "the first, which compiles the graphs",
            lambda: reestimate(Job(training), Supervision(model, training)),
        ),
    ):
        yield Race(f"A Baum-Welch pass, {name}", train_frames, work, "HERest", peer)
    for method in ("sme", "mce"):
        one_epoch = train.resolve(load_config("train", method, ["epochs=1"]))
        ours = partial(train.train, out / "train", out / "trained", one_epoch, init=out / "546")
        yield Race(f"An epoch of {method.upper()}", train_frames, ours)

    front_end = extract.resolve(load_config("extract"))
    extraction = partial(extract.extract, out / "train-noisy", out / "extracted", front_end)
    yield Race("Extraction", train_frames, extraction, "HCopy", peers.hcopy(out / "train-noisy", out))
    for name in ("lpcc", "mfcc-ss", "heq", "wiener", "auditory-amfm"):
        front_end = extract.resolve(load_config("extract", name))
        ours = partial(extract.extract, out / "test-noisy", out / "extracted", front_end)
        yield Race(f"Extraction with {name}", test_frames, ours)
    if programs := kaldi.set_up(out, 546):
        ours = partial(decode.decode, out / "546", out / "test", out / "decoded", decode.resolve({}))
        yield Race("Beside Kaldi: exact decoding", test_frames, ours, "gmm-decode-faster", programs.decoding)
        name, ours = "Beside Kaldi: a pass over all paths", partial(reestimate, Job(training), whole)
        yield Race(name, train_frames, ours, "Viterbi training", programs.training_pass)
        yield Race(
            "Beside Kaldi: extraction", train_frames, extraction, "compute-mfcc-feats", programs.extraction
        )
    noise = out / "corpus/noises/babble.wav"
    # FaNT's MIRS filter is slow, so it gets the smaller set.
    for channel, part, frames in (("g712", "train", train_frames), ("mirs", "test", test_frames)):
        clean = out / "corpus" / part
        config = add_noise.resolve({"noise": str(noise), "snr": 10, "channel": channel})
        ours = partial(add_noise.add_noise, clean, out / f"mixed-{channel}", config)
        yield Race(f"Mixing, {channel}", frames, ours, "FaNT", peers.fant(clean, noise, channel, out))


@click.command(help=__doc__)
@click.option("--data", type=click.Path(exists=True, path_type=Path), envvar="AURORA_DATA")
@click.option("--out", type=click.Path(path_type=Path), default="exp/bench")
@click.option("--repeats", type=click.IntRange(min=1), default=5, help="The median of so many runs counts.")
@click.option("--only", default="", help="A regular expression for the rows to measure.")
def main(data: Path | None, out: Path, repeats: int, only: str) -> None:
    out = out.absolute()
    set_up(out, data)
    with single_threaded_blas():
        chosen = [race for race in races(out) if re.search(only, race.name)]
        seconds = median_seconds(chosen, repeats)
    print(f"Microseconds of processor time per frame; Open Digits; {INSTRUCTION_SET}\n")
    print("| Work | Ours | Peer | Times faster | Product | Times the product |\n|---|---|---|---|---|---|")
    rates_file = out / "peer-rates.json"
    peer_rates: dict[str, float] = {}
    for race in chosen:
        works = race.ours, race.peer, race.product
        ours, peer, bare = (seconds[work] / race.frames * 1e6 if work else 0.0 for work in works)
        beside_peer = f"{race.peer_name} {peer:.1f} | {peer / ours:.1f}" if peer else " | "
        beside_product = f"{bare:.2f} | {ours / bare:.2f}" if bare else " | "
        print(f"| {race.name} | {ours:.2f} | {beside_peer} | {beside_product} |")
        if peer:
            peer_rates.setdefault(race.peer_name, peer)
    if not only:
        rates_file.write_text(json.dumps(peer_rates), encoding="utf-8")


if __name__ == "__main__":
    main()
