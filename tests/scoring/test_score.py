import csv
import json
import random
import re
import shlex
import subprocess
from functools import cache

import numpy as np
import pytest

from aurora_cli.formats.manifest import write_manifest
from aurora_cli.kernels import edit
from aurora_cli.scoring.alignment import COSTS, align
from aurora_cli.stages.score import read_counts, read_scores
from aurora_cli.utterance import Utterance


def random_strings(seed, count, longest=7):
    rng = random.Random(seed)
    return [rng.choices("abcd", k=rng.randint(0, longest)) for _ in range(count)]


@pytest.fixture
def run(aurora, tmp_path):
    def score(ref, hyp, *options, fails=False):
        (tmp_path / "ref").write_text(ref)
        (tmp_path / "hyp").write_text(hyp)
        return aurora("score", tmp_path / "ref", tmp_path / "hyp", *options, fails=fails)

    return score


@pytest.mark.parametrize("costs", COSTS)
def test_reference_cases(reference, costs):
    with (reference / "scoring/cases.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    counts = align([row["ref"].split() for row in rows], [row["hyp"].split() for row in rows], costs).counts()
    assert len(rows) == 300
    assert counts.tolist() == [[int(row[f"{costs}_{kind}"]) for kind in "HSDI"] for row in rows]


def test_hvite_output_gets_hresults_counts(reference, aurora):
    folder = reference / "backend"
    counts = json.loads(aurora("score", folder / "test.mlf", folder / "decoded.mlf", "--json").stdout)
    assert counts.items() >= json.loads((folder / "expected.json").read_text())["counts"].items()


def test_ties_fall_as_in_sclite(program, tmp_path):
    said, heard = random_strings(1, 2000, 10), random_strings(2, 2000, 10)
    for name, strings in (("ref", said), ("hyp", heard)):
        (tmp_path / name).write_text("".join(f"{' '.join(s)} (s_{k:04})\n" for k, s in enumerate(strings)))
    arguments = shlex.split("sclite -r ref trn -h hyp trn -i rm -o pralign stdout")
    text = subprocess.check_output([program("sctk"), *arguments], cwd=tmp_path, text=True)
    expected = [list(map(int, row.split())) for row in re.findall(r"Scores: \(.*\) (.*)", text)]
    assert align(said, heard, "sclite").counts().tolist() == expected


@pytest.mark.parametrize("costs", COSTS)
def test_alignments_are_the_cheapest_and_spell_both_strings(costs):
    substitution, gap, _ = COSTS[costs]

    @cache
    def cheapest(a, b):
        if not a or not b:
            return gap * (len(a) + len(b))
        diagonal = cheapest(a[1:], b[1:]) + substitution * (a[0] != b[0])
        return min(diagonal, gap + cheapest(a[1:], b), gap + cheapest(a, b[1:]))

    said, heard = random_strings(3, 300), random_strings(4, 300)
    result = align(said, heard, costs)
    for a, b, pairs, counts in zip(said, heard, result.pairs(), result.counts(), strict=True):
        assert counts @ [0, substitution, gap, gap] == cheapest(tuple(a), tuple(b))
        assert ([x for x, _ in pairs if x], [y for _, y in pairs if y]) == (a, b)


@pytest.mark.parametrize("offsets", [[], [1, 2], [0, 3], [0, 3, 2], [0, 1, 2]])
def test_kernel_refuses_bad_offsets(offsets):
    words = np.zeros(2, np.int32)
    with pytest.raises(ValueError):
        edit.align(words, np.array(offsets, np.int64), words, np.array([0, 2]), 10, 7, True)


def test_an_empty_reference_gives_one_insertion(run):
    counts = json.loads(run("u1\n", "u1 oh\n", "--json").stdout)
    assert counts == {"N": 0, "H": 0, "S": 0, "D": 0, "I": 1, "accuracy": None}
    assert "undefined" in run("u1\n", "u1 oh\n").stdout


def test_accuracy_is_not_clamped(run):
    assert json.loads(run("u1 one\n", "u1 two three\n", "--json").stdout)["accuracy"] == -100


def test_a_missing_hypothesis_is_an_error_or_deletions_on_request(run):
    files = "u1 one\nu2 two three\n", "u1 one\n"
    assert "no hypothesis for u2" in run(*files, fails=True).stderr
    assert json.loads(run(*files, "--json", "--missing", "delete").stdout)["D"] == 2
    assert json.loads(run(*files, "--json", "--missing", "skip").stdout)["N"] == 1


def test_an_extra_hypothesis_is_an_error_or_skipped(run):
    files = "u1 one\n", "u1 one\nu2 two\n"
    assert "no reference for u2" in run(*files, fails=True).stderr
    assert json.loads(run(*files, "--json", "--extra", "skip").stdout)["accuracy"] == 100
    assert "no id in common" in run("u1 one\n", "U1 one\n", "--missing", "delete", fails=True).stderr


def test_pauses_are_ignored_and_case_is_named(run):
    files = "u1 sil one sp two sil\n", "u1 ONE two sp\n"
    result = run(*files, "--json")
    assert json.loads(result.stdout)["accuracy"] == 50
    assert "one/ONE" in result.stderr
    assert json.loads(run(*files, "--json", "--ignore-case").stdout)["accuracy"] == 100


def test_alignments_and_confusions_are_printed(run):
    text = run("u1 one two six\n", "u1 one three six oh\n", "--alignments", "--confusions").stdout
    assert "REF one two   six *\nHYP one three six oh\n        S         I\n" in text
    assert "1  two -> three" in text


def test_a_decode_folder_scores_against_itself(aurora, tmp_path):
    labels = {"seen": False, "origin": "clean-a"}
    decode = tmp_path / "decode"
    decode.mkdir()
    write_manifest(decode, [Utterance("a", "s", ("one", "two"), None, labels), Utterance("b", "s", ("six",))])
    assert "references only" in aurora("score", decode, decode, "--out", tmp_path / "out", fails=True).stderr
    assert not (tmp_path / "out").exists()
    (decode / "hyp.txt").write_text("b\na one oh\n")
    aurora("score", decode, decode, "--out", tmp_path / "out")
    assert read_counts(tmp_path / "out") == {"N": 3, "H": 1, "S": 1, "D": 1, "I": 0, "accuracy": 100 / 3}
    scores = read_scores(tmp_path / "out")
    assert (scores.origins, scores.seen) == (["clean-a", "b"], [False, None])
    assert scores.confusions == {("one", "one"): 1, ("two", "oh"): 1, ("six", None): 1}
