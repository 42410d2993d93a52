"""Training and decoding beside HTK 3.4.1's own outputs."""

import json

import numpy as np
import pytest

from aurora_cli.config import load_config
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.formats.htk_features import read_htk_features
from aurora_cli.formats.mlf import read_mlf
from aurora_cli.models.hmm import spoken
from aurora_cli.models.htk import model_from_mmf
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages.train import resolve
from aurora_cli.training.job import Job
from aurora_cli.training.schedule import reestimate
from aurora_cli.training.supervision import Supervision
from aurora_cli.utterance import Utterance


@pytest.fixture(scope="module")
def backend(reference):
    return reference / "backend"


def read_set(backend, name):
    labels = read_mlf(backend / f"{name}.mlf")
    files = sorted((backend / name).iterdir())
    utterances = [
        Utterance(file.stem, "", spoken(label.name for label in labels[file.stem])) for file in files
    ]
    return FeatureSet.in_memory(utterances, [read_htk_features(file).frames for file in files])


@pytest.mark.parametrize(("before", "after"), [("00", "01"), ("15", "16")])
def test_one_pass_gives_herests_model(backend, before, after):
    data = read_set(backend, "train")
    job = Job(data)
    ours = reestimate(job, Supervision(model_from_mmf(backend / f"pass{before}.mmf"), data))
    theirs = model_from_mmf(backend / f"pass{after}.mmf")
    expected = json.loads((backend / "expected.json").read_text())["log_likelihood_per_frame"][int(before)]
    assert job.history[0]["log_likelihood"] == pytest.approx(expected, abs=1e-4)
    worst = np.zeros(4)
    for name, unit in theirs.hmms.units.items():
        own = ours.hmms.units[name]
        worst[3] = max(
            worst[3],
            np.abs(ours.hmms.transitions[own.topology] - theirs.hmms.transitions[unit.topology]).max(),
        )
        for state, own_state in zip(unit.states, own.states, strict=True):
            (means, variances, weights), mine = (
                theirs.emission.mixture(state),
                ours.emission.mixture(own_state),
            )
            gaps = (mine[0] - means) / np.sqrt(variances), mine[1] / variances - 1, mine[2] - weights
            worst[:3] = np.maximum(worst[:3], [np.abs(gap).max() for gap in gaps])
    # Means in standard deviations, variances relative, weights and transitions absolute.
    assert (worst < [1e-3, 1e-3, 1e-4, 2e-4]).all(), worst


def test_the_whole_schedule_follows_htks_likelihoods(backend):
    job = Job(read_set(backend, "train"))
    model = resolve(load_config("train", "simple")).train(job)
    expected = json.loads((backend / "expected.json").read_text())["log_likelihood_per_frame"]
    ours = [row["log_likelihood"] for row in job.history]
    # HTK ran its first three passes with a beam, which cost it 0.07 in the second.
    assert ours[:3] == pytest.approx(expected[:3], abs=0.08)
    assert ours[3:] == pytest.approx(expected[3:], abs=0.03)
    assert (model.emission.num_states, len(model.emission.weights)) == (179, 546)


def test_decoding_gives_hvites_words_times_and_scores(backend):
    decoder, expected = Decoder(model_from_mmf(backend / "pass16.mmf")), read_mlf(backend / "decoded.mlf")
    data = read_set(backend, "test")
    assert len(data) == 60
    for utterance, frames in data:
        segments, labels = decoder.recognise(utterance, frames).segments, expected[utterance.id]
        assert [s[:3] for s in segments] == [
            (x.name, round(100 * x.start), round(100 * x.end)) for x in labels
        ]
        assert [s.score for s in segments] == pytest.approx([label.score for label in labels], abs=0.01)
