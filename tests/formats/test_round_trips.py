"""Seeded properties: what is written reads back, and a damaged file reads or raises AuroraError."""

import csv
import math
from dataclasses import asdict

import numpy as np
import pytest

from aurora_cli.errors import AuroraError
from aurora_cli.formats import (
    arpa,
    ctm,
    htk_features,
    kaldi_archive,
    lexicon,
    manifest,
    mlf,
    mmf,
    transcripts,
)
from aurora_cli.formats.htk_script import read_script, write_script
from aurora_cli.formats.kaldi_data import read_segments
from aurora_cli.formats.table import read_table
from aurora_cli.utterance import Utterance

WORDS = ["one", "7", "1.5", "fünf", "пять", "五", "o'clock", "'em", "<unk>", "a&b", "=1+1", "$(x)"]
AWKWARD = [*WORDS, ".", "///", '"x"', "a\\b"]


def pick(rng, choices, low=0):
    return tuple(choices[index] for index in rng.integers(len(choices), size=rng.integers(low, 6)))


def ids(rng):
    return [f"{rng.choice(['a', 'é', 'x.y', '0'])}_{index}" for index in range(rng.integers(1, 6))]


def matrix(rng, dimensions=None):
    return rng.normal(size=(rng.integers(1, 9), dimensions or rng.integers(1, 6))).astype(np.float32)


# Each case writes random content to `path`, and returns a reader with what it should give.


def text_case(rng, path):
    content = {name: pick(rng, AWKWARD) for name in ids(rng)}
    transcripts.write_text(path, content)
    return transcripts.read_transcripts, content


def trn_case(rng, path):
    content = {name: pick(rng, AWKWARD) for name in ids(rng)}
    transcripts.write_trn(path, content)
    return transcripts.read_transcripts, content


def mlf_case(rng, path):
    def label(word):
        values = [int(rng.integers(100)) / 100, int(rng.integers(100)) / 100, -int(rng.integers(999)) / 8]
        return mlf.Label(word, *values[: rng.choice([0, 2, 3])])

    content = {name: [label(word) for word in pick(rng, AWKWARD)] for name in ids(rng)}
    mlf.write_mlf(path, content)
    return mlf.read_mlf, content


def ctm_case(rng, path):
    content = {
        name: [
            ctm.TimedWord(word, index / 4, int(rng.integers(99)) / 100, int(rng.integers(99)) / 100)
            for index, word in enumerate(pick(rng, AWKWARD, 1))
        ]
        for name in ids(rng)
    }
    ctm.write_ctm(path, content)
    return ctm.read_ctm, content


def lexicon_case(rng, path):
    phones = ["AH0", "ʃ", "@", "a:"]
    content = {word: sorted({pick(rng, phones, 1), pick(rng, phones, 1)}) for word in pick(rng, WORDS, 1)}
    lexicon.write_lexicon(path, content)
    return lexicon.read_lexicon, content


def arpa_case(rng, path):
    values = {word: -rng.random() for word in pick(rng, WORDS, 1)}
    lines = [f"{value!r}\t{word}\t0" for word, value in values.items()]
    path.write_text(
        "\n".join(["\\data\\", f"ngram 1={len(values)}", "\\1-grams:", *lines, "\\end\\"]), "utf-8"
    )
    return lambda path: arpa.read_arpa(path).unigrams, {word: math.log(10) * values[word] for word in values}


def table_case(rng, path):
    cells = [*AWKWARD, "a,b", "a;b", "two\nlines"]
    content = [{"path": name, "words": " ".join(pick(rng, cells))} for name in ids(rng)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["path", "words"], delimiter=str(rng.choice(list(",;\t"))))
        writer.writeheader()
        writer.writerows(content)
    return lambda path: [dict(row) for row in read_table(path, ["path", "words"])], content


def manifest_case(rng, path):
    audio = path.parent / "e\u0301 x.wav"  # a decomposed file name must stay as it is
    content = [Utterance(name, "Zoë B", pick(rng, AWKWARD), audio, {"snr": 5}) for name in ids(rng)]
    manifest.write_manifest(path.parent, content)
    return lambda path: manifest.read_manifest(path.parent), content


def segments_case(rng, path):
    content = {name: ("tape", rng.random(), 1 + rng.random()) for name in ids(rng)}
    transcripts.write_text(path, {name: list(map(str, values)) for name, values in content.items()})
    return read_segments, content


def script_case(rng, path):
    files = [path.parent / f"{name}{rng.choice(['', ' b'])}.mfc" for name in ids(rng)]
    for file in files:
        file.touch()
    write_script(path, files)
    return lambda path: [entry.path for entry in read_script(path)], files


def htk_case(rng, path):
    content = {"frames": matrix(rng), "period": 0.0125, "kind": str(rng.choice(["USER", "MFCC_E_D_A_Z_0"]))}
    htk_features.write_htk_features(path, **content)
    return lambda path: asdict(htk_features.read_htk_features(path)), content


def ark_case(rng, path):
    content = {name: matrix(rng) for name in ids(rng)}
    kaldi_archive.write_ark(path, content.items())
    return lambda path: dict(kaldi_archive.read_ark(path)), content


def scp_case(rng, path):
    _, content = ark_case(rng, path)
    archive = path.with_name("a b.ark")
    kaldi_archive.write_scp(path, archive, kaldi_archive.write_ark(archive, content.items()))
    return lambda path: dict(kaldi_archive.read_scp(path)), content


def mmf_case(rng, path):
    def described(models):
        return {
            name: [np.float32(hmm.transitions), hmm.transitions_name]
            + [
                [np.float32(part) for part in (state.weights, state.means, state.variances)]
                for state in (models.states[index] for index in hmm.states)
            ]
            for name, hmm in models.hmms.items()
        }, len({index for hmm in models.hmms.values() for index in hmm.states})

    models = mmf.Mmf("MFCC_E", 3, variance_floor=np.ones(3))
    for _ in range(4):
        means = matrix(rng, 3)
        models.states.append(mmf.State(np.float32(rng.dirichlet(np.ones(len(means)))), means, np.exp(means)))
    for index, name in enumerate(pick(rng, AWKWARD, 1)):
        states = pick(rng, range(4), 1)
        transitions = rng.random((len(states) + 2,) * 2, np.float32)
        models.hmms[name] = mmf.Hmm(states, transitions, f"t{index}" if index % 2 else None)
    mmf.write_mmf(path, models)
    return lambda path: described(mmf.read_mmf(path)), described(models)


CASES = [case for name, case in list(globals().items()) if name.endswith("_case")]


def damaged(rng, data):
    at = int(rng.integers(len(data)) if rng.random() < 0.7 else rng.integers(min(len(data), 30)))
    junk = [
        rng.bytes(1),
        rng.bytes(4),
        b"",
        b"\n",
        b" ",
        b'"',
        b"-",
        b"nan",
        b"9" * 5000,
        b"\xff\xff\xff\x7f",
    ]
    piece = junk[rng.integers(len(junk))]
    head, tail = data[:at], data[at:]
    return [head, head + piece + tail, head + piece + tail[len(piece) or 9 :]][rng.integers(3)]


@pytest.mark.parametrize("case", CASES)
def test_round_trip(case, tmp_path):
    path = tmp_path / manifest.MANIFEST
    for seed in range(25):
        read, content = case(np.random.default_rng(seed), path)
        np.testing.assert_equal(read(path), content)


@pytest.mark.parametrize("case", CASES)
def test_damage_gives_a_message(case, tmp_path):
    path, refused = tmp_path / manifest.MANIFEST, 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        read, _ = case(rng, path)
        whole = path.read_bytes()
        for _ in range(20):
            path.write_bytes(damaged(rng, whole))
            try:
                read(path)
            except AuroraError as error:
                assert str(tmp_path) in str(error)
                refused += 1
    assert refused > 10
