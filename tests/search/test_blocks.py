"""Whole blocks in one kernel call, against scoring, searching and accumulating an utterance at a time."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, random_model

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.gmm import Gmm
from aurora_cli.search.recognise import Decoder, Search
from aurora_cli.training.job import Job
from aurora_cli.training.supervision import Supervision


class Stepwise(Gmm):
    """Scores in its own way, so it cannot be left to the kernel."""

    calls = 0

    def scores(self, frames, states):
        Stepwise.calls += 1
        return super().scores(frames, states)


def made_up(seed):
    """A model, the same as `Stepwise`, and speech in which two utterances are too short."""
    rng = np.random.default_rng(seed)
    model = random_model(rng, dim=[2, 13, 39][seed % 3], most=[1, 3, 11, 70][seed % 4], spread=0.3)
    data = draw_speech(rng, model, 40)
    frames = [np.repeat(each, 1 + index % 4, axis=0) for index, (_, each) in enumerate(data)]
    frames[3], frames[35] = frames[3][:0], frames[35][:2]
    gmm = model.emission
    stepwise = Stepwise(gmm.means, gmm.variances, gmm.weights, gmm.offsets, gmm.variance_floor)
    return model, replace(model, emission=stepwise), FeatureSet.in_memory(data.utterances, frames)


@pytest.mark.parametrize("viterbi", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_statistics(seed, viterbi):
    model, stepwise, data = made_up(seed)
    before = Stepwise.calls
    progress, moments = Supervision(model, data).moments(Job(data), viterbi)
    expected_progress, expected = Supervision(stepwise, data).moments(Job(data), viterbi, exact=True)
    assert Stepwise.calls == before + len(data)
    assert (progress.skipped, progress.frames) == ([3, 35], expected_progress.frames)
    assert progress.score == pytest.approx(expected_progress.score, rel=1e-7)
    np.testing.assert_allclose(progress.transitions, expected_progress.transitions, atol=1e-3)
    for name in ("counts", "sums", "squares"):
        np.testing.assert_allclose(getattr(moments, name), getattr(expected, name), rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("beam", [None, 0.5, 8])
@pytest.mark.parametrize("seed", range(4))
def test_paths_are_those_found_with_every_state_scored(seed, beam):
    model, stepwise, data = made_up(seed)
    decoder = Decoder(model, Search(beam=beam, penalty=-1))
    views = [(stepwise if index % 7 == 6 else model).view(*each) for index, each in enumerate(data)]
    for view, path in zip(views, decoder.best_paths(views), strict=True):
        expected = decoder.best_path(decoder.loop_scores(view))
        assert (path is None) == (expected is None) == (len(view[1]) < 3)
        if path:
            assert path.states.tolist() == expected.states.tolist()
            assert path.segments == expected.segments
