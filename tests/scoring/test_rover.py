import json
import random
import subprocess

import pytest

from aurora_cli.formats.ctm import TimedWord, read_ctm, write_ctm
from aurora_cli.formats.manifest import write_manifest
from aurora_cli.scoring.rover import Rover
from aurora_cli.utterance import Utterance

WORDS = "abcdefghij"


def timed(text, confidence=0.5):
    """A word every 0.4 s; `_` is a pause."""
    words = enumerate(text.split())
    return [TimedWord(word, 0.4 * k, 0.3, confidence) for k, word in words if word != "_"]


def spelt(words):
    return " ".join(word.word for word in words)


def damaged(rng, truth):
    """A tenth of the words deleted, a fifth drawn anew and a tenth inserted; never empty."""
    words = []
    for k, word in enumerate(truth):
        start, luck = 0.2 + 0.4 * k, rng.random()
        if luck > 0.1:
            heard = word if luck > 0.3 else rng.choice(WORDS)
            words.append(TimedWord(heard, start + rng.uniform(0, 0.04), rng.uniform(0.2, 0.26), rng.random()))
        if rng.random() < 0.1:
            words.append(TimedWord(rng.choice(WORDS), start + 0.31, 0.08, rng.random()))
    return words or damaged(rng, truth)


@pytest.mark.parametrize(
    ("options", "confidence", "align"),
    [
        ("meth1", "mean", "words"),
        ("maxconf", "max", "words"),
        ("avgconf", "share", "words"),
        ("meth1 -T", "mean", "times"),
    ],
)
@pytest.mark.parametrize(("systems", "ties"), [(2, 0), (3, 3)])
def test_agrees_with_sctk(aurora, program, tmp_path, options, confidence, align, systems, ties):
    """With three systems, rounding settles a few ties between alignments that cost the same."""
    rng = random.Random(systems)
    truths = {f"u{k:03}": rng.choices(WORDS, k=rng.randint(3, 7)) for k in range(200)}
    files = [tmp_path / f"{k}.ctm" for k in range(systems)]
    for path in files:
        write_ctm(path, {name: damaged(rng, truth) for name, truth in truths.items()})
    inputs = [word for path in files for word in ("-h", path, "ctm")]
    voting = ["-a", "0.5", "-c", "0.6", "-m", *options.split(), "-o", tmp_path / "sctk.ctm"]
    subprocess.run([program("sctk"), "rover", *inputs, *voting], check=True, capture_output=True)
    settings = ["alpha=0.5", "null_confidence=0.6", f"confidence={confidence}", f"align={align}"]
    aurora("combine", *files, tmp_path / "out", *(word for text in settings for word in ("--set", text)))
    ours, theirs = read_ctm(tmp_path / "out/hyp.ctm"), read_ctm(tmp_path / "sctk.ctm")

    def same(a, b):
        confidences = sorted((w.word, w.confidence) for w in a), sorted((w.word, w.confidence) for w in b)
        return len(a) == len(b) and all(
            x == pytest.approx(y, abs=1e-3) for x, y in zip(*confidences, strict=True)
        )

    assert len([name for name in truths if not same(ours.get(name, []), theirs.get(name, []))]) <= ties


@pytest.mark.parametrize("align", ["words", "times"])
def test_the_network_spells_each_system(align):
    rng = random.Random(0)
    rover = Rover(align=align, pause=0.3)
    for _ in range(100):
        truth = rng.choices(WORDS, k=6)
        systems = [damaged(rng, truth) if rng.random() < 0.9 else [] for _ in range(rng.randint(2, 4))]
        slots = [slot for stretch in rover.stretches(systems) for slot in rover.network(stretch)]
        assert [[slot[k] for slot in slots if slot[k]] for k in range(len(systems))] == systems


def test_a_majority_mends_each_kind_of_error():
    systems = [timed("a x c d"), timed("a b _ d"), timed("a b c d y")]
    assert spelt(Rover(align="times").combine(systems)) == "a b c d"


def test_confidence_outvotes_a_majority_when_alpha_is_low():
    systems = [timed("a", 0.2), timed("a", 0.3), timed("b", 0.9)]
    assert Rover().combine(systems) == [TimedWord("a", 0, pytest.approx(0.3), 0.25)]
    assert spelt(Rover(alpha=0.3).combine(systems)) == "b"


def test_a_tie_goes_to_confidence_and_then_to_the_first_system():
    assert spelt(Rover().combine([timed("a", 0.4), timed("b", 0.6)])) == "b"
    assert spelt(Rover().combine([timed("a"), timed("b")])) == "a"


def test_no_alignment_crosses_a_long_pause():
    systems = [timed("a b _ _ _ _ c"), timed("a _ _ _ _ _ b c"), timed("a _ _ _ _ _ c")]
    assert spelt(Rover().combine(systems)) == "a c"
    assert spelt(Rover(pause=9).combine(systems)) == "a b c"


def decode_folder(folder, hypotheses):
    folder.mkdir()
    write_manifest(folder, [Utterance(name, "s", ("a", "b")) for name in hypotheses])
    write_ctm(folder / "hyp.ctm", {name: timed(text) for name, text in hypotheses.items()})
    return folder


def test_folders_combine_into_one_that_scores(aurora, tmp_path):
    texts = ["a x", "x b", "a b"]
    folders = [decode_folder(tmp_path / str(k), {"u1": text, "u2": ""}) for k, text in enumerate(texts)]
    aurora("combine", *folders, tmp_path / "out")
    counts = json.loads(aurora("score", tmp_path / "out", tmp_path / "out", "--json").stdout)
    assert (counts["H"], counts["D"], counts["N"]) == (2, 2, 4)


def test_bad_inputs_are_refused_by_name(aurora, tmp_path):
    one, other = decode_folder(tmp_path / "one", {"u1": "a"}), decode_folder(tmp_path / "other", {"u2": "a"})
    (tmp_path / "log.ctm").write_text("u1 1 0 0.3 a -7.5\n")
    for inputs, cause in [
        ([one], "two systems"),
        ([one, other], "u1, u2"),
        ([one / "hyp.ctm", other / "hyp.ctm"], "no utterance in common"),
        ([one, tmp_path], "no hyp.ctm"),
        ([one, tmp_path / "log.ctm"], "confidence outside"),
    ]:
        assert cause in aurora("combine", *inputs, tmp_path / "out", "--set", "alpha=0.5", fails=True).stderr
        assert not (tmp_path / "out").exists()
