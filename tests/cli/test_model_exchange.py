"""Models through HTK's files, and the commands that use a model."""

import json
import re
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from aurora_cli.config import load_config
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.formats.audio import write_wav
from aurora_cli.formats.mlf import read_mlf
from aurora_cli.formats.mmf import read_mmf
from aurora_cli.formats.transcripts import read_transcripts
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.hmm import HmmSet, Unit, context_name, left_to_right, spoken
from aurora_cli.models.model import Model
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.stages.model_folder import open_model, write_model
from aurora_cli.utterance import Utterance

LEXICON = {"fünf": [["a", "b"], ["b"]], "7": [["c", "a", "b"]], "'em": [["c"]]}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def phone_model(rng, contexts):
    """One state a unit. With `contexts`, a random half of the contexts have units, some of them tied."""
    units = {name: Unit([state], 0) for state, name in enumerate(["a", "b", "c", "sil"])} | {
        "sp": Unit([4], 1)
    }
    sides = ["", "a", "b", "c", "sil"]
    for left, phone, right in product(sides, "abc", sides) if contexts else ():
        if (left or right) and rng.random() < 0.5:
            units[context_name(left, phone, right)] = Unit([rng.integers(5, 20)], 0)
    tee = np.array([[0, 0.7, 0.3], [0, 0.5, 0.5], [0, 0, 0]])
    mixtures = [
        (rng.normal(0, 2, (2, 3)), rng.uniform(0.5, 2, (2, 3)), np.array([0.3, 0.7])) for _ in range(20)
    ]
    gmm = Gmm.of_mixtures(mixtures, np.full(3, 0.1))
    return Model(HmmSet(units, [left_to_right([0.6]), tee], LEXICON), gmm, {"imported": "USER"})


def saved(model, folder):
    folder.mkdir()
    write_model(folder, model)
    return folder


def best_through_files(folder, frames):
    """The best score and words by plain recursion over the exported network, dictionary and models."""
    mmf, text = read_mmf(folder / "hmmdefs"), (folder / "wdnet").read_text("utf-8")
    names = re.findall(r"I=\d+ W=(\S+)", text)
    arcs = [(int(a), int(b), float(weight)) for a, b, weight in re.findall(r"S=(\d+) E=(\d+) l=(\S+)", text)]
    entries = [line.split() for line in (folder / "dict").read_text("utf-8").splitlines()]
    (start,), (end,) = (set(range(len(names))) - {arc[side] for arc in arcs} for side in (1, 0))
    failed = (-np.inf, ())

    @cache
    def model_score(name, first, last):
        matrix, state = mmf.hmms[name].transitions, mmf.states[mmf.hmms[name].states[0]]
        if first == last:
            return np.log(matrix[0, 2]) if matrix[0, 2] else -np.inf
        terms = (frames[first:last, None] - state.means) ** 2 / state.variances + np.log(
            2 * np.pi * state.variances
        )
        emitted = np.log(np.exp(-terms.sum(axis=2) / 2) @ state.weights).sum()
        return emitted + np.log(matrix[0, 1] * matrix[1, 1] ** (last - first - 1) * matrix[1, 2])

    @cache
    def through(models, node, time):
        if models:
            spans = [(model_score(models[0], time, last), last) for last in range(time, len(frames) + 1)]
            rests = [(score, through(models[1:], node, last)) for score, last in spans if score > -np.inf]
        elif node == end:
            return (0, ()) if time == len(frames) else failed
        else:
            rests = [(weight, entering(target, time)) for source, target, weight in arcs if source == node]
        return max(((score + rest, words) for score, (rest, words) in rests), default=failed)

    @cache
    def entering(node, time):
        if names[node] == "!NULL":
            return through((), node, time)
        ways = [
            (through(tuple(rest), node, time), out) for name, out, *rest in entries if name == names[node]
        ]
        return max((score, (*out[1:-1].split(), *words)) for (score, words), out in ways)

    return entering(start, 0)


@pytest.mark.parametrize("contexts", [False, True])
def test_exported_files_describe_our_search(aurora, contexts, tmp_path):
    rng = np.random.default_rng(0)
    model = phone_model(rng, contexts)
    aurora("export", "mmf", saved(model, tmp_path / "model"), "htk", "--set", "penalty=-0.5")
    aurora(
        "import", "mmf", "htk/hmmdefs", "back", "--dictionary", "htk/lexicon.txt", "--hmm-list", "htk/hmmlist"
    )
    for _ in range(12):
        frames = rng.normal(0, 2, (7, 3)).astype(np.float32)
        score, words = best_through_files(tmp_path / "htk", frames)
        for each in (model, open_model(tmp_path / "back")):
            path = Decoder(each, Search(penalty=-0.5)).recognise(Utterance("u", "s", ()), frames)
            assert path.score == pytest.approx(score, abs=1e-3)
            assert spoken(segment.word for segment in path.segments) == words


def test_a_dictionary_in_htk_style(aurora, tmp_path):
    aurora("export", "mmf", saved(phone_model(np.random.default_rng(0), False), tmp_path / "model"), "htk")
    (tmp_path / "dict").write_text("AB a b sp\nAB a b sil\nSENT-END [] sil\n")
    aurora("import", "mmf", "htk/hmmdefs", "back", "--dictionary", "dict")
    assert open_model(tmp_path / "back").hmms.lexicon == {"AB": [["a", "b"]]}
    (tmp_path / "dict").write_text("AX a x\n")
    assert "'AX'" in aurora("import", "mmf", "htk/hmmdefs", "back", "--dictionary", "dict", fails=True).output

    text = (tmp_path / "htk/hmmdefs").read_text()
    (tmp_path / "bad").write_text(text.replace("6.00000000e-01 4.0", "6.10000000e-01 4.0"))
    assert (
        "bad: model 'a', state 2: its transitions sum to 1.01"
        in aurora("import", "mmf", "bad", "x", fails=True).output
    )


def test_htk_model_and_features_give_hvites_words(aurora, reference, tmp_path):
    backend = reference / "backend"
    aurora("import", "mmf", backend / "pass16.mmf", "model")
    aurora("import", "htk", backend / "test", "features", "--labels", backend / "test.mlf")
    aurora("decode", "model", "features", "hyp")
    theirs = {
        name: spoken(label.name for label in labels)
        for name, labels in read_mlf(backend / "decoded.mlf").items()
    }
    assert read_transcripts(tmp_path / "hyp/hyp.txt") == theirs
    aurora("import", "mlf", backend / "decoded.mlf", "hvite", "--labels", "features")
    assert aurora("score", "hvite", "hvite").stdout == aurora("score", "hyp", "hyp").stdout


@pytest.fixture
def tones(tmp_path):
    """A model of the `fbank` front end whose words are two tones, and a file of each order."""
    front_end, time = FrontEnd.parse(load_config("extract", "fbank")), np.arange(4000) / 8000
    hiss = np.random.default_rng(0).normal(0, 0.003, 4000)
    sounds = {"low": hiss + 0.3 * np.sin(2000 * time), "high": hiss + 0.3 * np.sin(15000 * time), "sil": hiss}
    means = np.array([front_end(sound, 8000).mean(axis=0) for sound in sounds.values()], np.float64)
    units = {name: Unit([state] * 10, 0) for state, name in enumerate(sounds)}
    hmms = HmmSet(units, [left_to_right([0.9] * 10)], {"low": [["low"]], "high": [["high"]]})
    write_wav(tmp_path / "up.wav", np.concatenate([hiss, sounds["low"], sounds["high"]]), 8000)
    write_wav(tmp_path / "down.wav", np.concatenate([sounds["high"], sounds["low"], hiss]), 8000)
    return Model(hmms, Gmm.single(means, np.ones_like(means), np.ones(23)), front_end.record())


def test_transcribe(aurora, tones, tmp_path):
    model = saved(tones, tmp_path / "model")
    assert aurora("transcribe", model, "up.wav").stdout == "low high\n"
    write_wav(tmp_path / "click.wav", np.zeros(10), 8000)
    result = aurora("transcribe", model, "gone.wav", "down.wav", "click.wav", fails=True)
    assert result.stdout == "down.wav\thigh low\nclick.wav\t\n"
    assert "gone.wav" in result.stderr and "click.wav: too short" in result.stderr


def test_an_imported_model_takes_audio_once_its_front_end_is_named(aurora, tones, tmp_path):
    aurora("export", "mmf", saved(tones, tmp_path / "model"), "htk")
    aurora("import", "mmf", "htk/hmmdefs", "back")
    assert "--config" in aurora("transcribe", "back", "up.wav", fails=True).output
    assert (
        "23 dimensions"
        in aurora("import", "mmf", "htk/hmmdefs", "back", "--config", "mvn", fails=True).output
    )
    aurora("import", "mmf", "htk/hmmdefs", "back", "--config", "fbank")
    assert aurora("transcribe", "back", "up.wav").stdout == "low high\n"
    aurora("import", "audio", "down.wav", "data")
    aurora("extract", "data", "features", "--config", "fbank")
    aurora("decode", "back", "features", "hyp")
    assert (tmp_path / "hyp/hyp.txt").read_text() == "down high low\n"
    facts = json.loads(aurora("info", "back", "--json").stdout)
    assert (facts["holds"], facts["gaussians"], facts["vocabulary"]) == ("a model", 3, "high, low")


def test_a_models_own_code_runs_only_when_allowed(aurora, tones, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "reverser.py").write_text(
        "open('ran', 'w').close()\ndef run(samples, rate): return samples[::-1]\n"
    )
    steps = [{"step": "enhance", "function": "reverser:run"}, *tones.front_end["steps"]]
    model = saved(replace(tones, front_end={"steps": steps}), tmp_path / "model")
    assert "--run-outside-code" in aurora("transcribe", model, "up.wav", fails=True).output
    aurora("info", model)
    assert not (tmp_path / "ran").exists()
    assert aurora("transcribe", model, "up.wav", "--run-outside-code").stdout == "high low\n"
