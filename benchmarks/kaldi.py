"""Commands that give Kaldi's GMM programs the same work as ours, if they are on PATH.

Kaldi trains its own whole-word model on our features, with as many Gaussians.
"""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from aurora_cli.formats.manifest import read_manifest
from benchmarks.peers import Work, write_lines

PROGRAMS = ("compute-mfcc-feats", "gmm-decode-faster", "fstcompile")
WORD_STATES, SILENCE_STATES, SILENCE = 16, 3, 1
PASSES, GROWING_PASSES = 16, 10
SCALES = "--transition-scale=1 --self-loop-scale=0.1"  # those of Kaldi's recipes

TRAINING_PASS = (
    f"gmm-align-compiled {SCALES} --acoustic-scale=0.1 --beam=10 --retry-beam=40"
    " model ark:graphs scp:train.scp ark:- | gmm-acc-stats-ali model scp:train.scp ark:- statistics"
    " && gmm-est {options} model statistics {out}"
)
DECODING = "gmm-decode-faster --beam=16 --acoustic-scale=0.1 model loop.fst scp:test.scp ark,t:hypotheses"
EXTRACTION = (
    "compute-mfcc-feats --sample-frequency=8000 --num-mel-bins=23 --low-freq=64 --dither=0"
    " scp:wav.scp ark:mfcc"
)


class Kaldi(NamedTuple):
    decoding: Work
    training_pass: Work
    extraction: Work


def _shell(folder: Path, line: str) -> Work:
    return lambda: subprocess.run(
        ["bash", "-o", "pipefail", "-c", line], cwd=folder, check=True, capture_output=True
    )


def _topology(phones: Sequence[int], states: int) -> str:
    chain = " ".join(
        f"<State> {state} <PdfClass> {state} <Transition> {state} 0.6 <Transition> {state + 1} 0.4 </State>"
        for state in range(states)
    )
    names = " ".join(map(str, phones))
    return (
        f"<TopologyEntry> <ForPhones> {names} </ForPhones> {chain} <State> {states} </State> </TopologyEntry>"
    )


def _write_task(data: Path, folder: Path) -> int:
    """A word's number is also that of its one phone. Returns the number of states."""
    utterances = read_manifest(data)
    vocabulary = sorted({word for each in utterances for word in each.words})
    numbers = {word: number for number, word in enumerate(vocabulary, SILENCE + 1)}
    words = list(numbers.values())
    entries = _topology([SILENCE], SILENCE_STATES), _topology(words, WORD_STATES)
    write_lines(folder / "topology", ["<Topology>", *entries, "</Topology>"])
    # Silence comes first, and may follow each word.
    arcs = [f"1 {after} {word} {word}" for word in words for after in (0, 1)]
    write_lines(folder / "lexicon.txt", [f"0 1 {SILENCE} 0", *arcs, 1])
    write_lines(folder / "loop.txt", ["loop", *(f"0 0 {word} {word}" for word in words), 0, ""])
    labels = (" ".join([each.id, *(str(numbers[word]) for word in each.words)]) for each in utterances)
    write_lines(folder / "labels", labels)
    return SILENCE_STATES + WORD_STATES * len(words)


def _train(folder: Path, states: int, gaussians: int) -> None:
    lines = [
        "fstcompile lexicon.txt | fstarcsort --sort_type=olabel > lexicon.fst",
        "gmm-init-mono --train-feats=scp:train.scp topology $(feat-to-dim scp:train.scp -) model tree",
        "compile-train-graphs tree model lexicon.fst ark:labels ark:graphs",
        "align-equal-compiled ark:graphs scp:train.scp ark:-"
        " | gmm-acc-stats-ali model scp:train.scp ark:- statistics && gmm-est model statistics model",
    ]
    for number in range(1, PASSES + 1):
        size = states + (gaussians - states) * min(number, GROWING_PASSES) // GROWING_PASSES
        lines.append(TRAINING_PASS.format(options=f"--mix-up={size}", out="model"))
    lines.append(
        f"compile-train-graphs-fsts {SCALES} tree model lexicon.fst ark:loop.txt ark,t:-"
        " | tail -n +2 | fstcompile > loop.partial && mv loop.partial loop.fst"
    )
    for line in lines:
        _shell(folder, line)()


def set_up(out: Path, gaussians: int) -> Kaldi | None:
    """`out` has the benchmark's folders, with the exports `train-kaldi`, `test-kaldi` and `train-noisy-kaldi`."""
    if not all(map(shutil.which, PROGRAMS)):
        return None
    folder = out / f"kaldi-{gaussians}"
    if not (folder / "loop.fst").exists():
        states = _write_task(out / "train", folder)
        for part in ("train", "test"):
            shutil.copy(out / f"{part}-kaldi" / "feats.scp", folder / f"{part}.scp")
        shutil.copy(out / "train-noisy-kaldi" / "wav.scp", folder)
        _train(folder, states, gaussians)
    one_pass = TRAINING_PASS.format(options="", out="updated")
    return Kaldi(*(_shell(folder, line) for line in (DECODING, one_pass, EXTRACTION)))
