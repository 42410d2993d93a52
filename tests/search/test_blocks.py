"""Whole blocks in one kernel call, against scoring, searching and accumulating an utterance at a time."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, random_gmm, random_model

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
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

    def split(self, frames, states, **rest):
        """The kernel joins the nodes that share a state before it drops small shares."""
        dense = states.dense(len(frames), self.num_states)
        times, classes = (part.astype(np.int32) for part in dense.nonzero())
        return super().split(frames, Posteriors(times, classes, dense[times, classes]), **rest)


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
    decoder = Decoder(model, Search(beam=beam, look_ahead=None, penalty=-1))
    views = [(stepwise if index % 7 == 6 else model).view(*each) for index, each in enumerate(data)]
    for view, path in zip(views, decoder.best_paths(views), strict=True):
        expected = decoder.best_path(decoder.loop_scores(view))
        assert (path is None) == (expected is None) == (len(view[1]) < 3)
        if path:
            assert path.states.tolist() == expected.states.tolist()
            assert path.segments == expected.segments


@pytest.mark.parametrize("seed", range(3))
def test_the_nodes_alive_in_one_pass_narrow_the_next_without_changing_it(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, dim=13, states=8, most=3, spread=1)
    data = draw_speech(rng, model, 40, longest=6)
    whole = Supervision(model, data)
    expected_progress, expected = whole.moments(Job(data))
    widths = np.diff(np.concatenate(whole.alive).reshape(-1, 2))
    assert 1 <= widths.min() <= widths.mean() < 10
    # Where they are out of date or senseless, the search must notice and look further.
    for shift in (0, -4, 4, 12, 10**6):
        narrowed = Supervision(model, data, was_alive=[block + shift for block in whole.alive])
        progress, moments = narrowed.moments(Job(data))
        assert progress.score == pytest.approx(expected_progress.score, abs=0.01)
        np.testing.assert_allclose(moments.sums, expected.sums, atol=0.01)


@pytest.mark.parametrize("margin", [0.01, 10, 1e6])
def test_looking_ahead_keeps_the_paths_near_the_best_of_the_rough_search(margin):
    model, _, data = made_up(3)
    decoder = Decoder(model, Search(beam=1e9, look_ahead=margin))
    graph, weights, views = decoder.loop, decoder.loop_weights, [model.view(*each) for each in data]
    paths, changed = decoder.best_paths(views), 0
    assert [index for index, path in enumerate(paths) if path is None] == [3, 35]
    for view, path in zip(views[4:12], paths[4:12], strict=True):
        scores = decoder.loop_scores(view)
        times, forced = np.arange(len(scores)), np.float32(1000)
        rough = np.stack([np.interp(times, times[::4], each[::4]) for each in scores.T], 1).astype(np.float32)
        bound, barred = graph.best_path(weights, rough).score - margin, np.full_like(scores, -np.inf)
        for time, column in np.ndindex(scores.shape):
            lured = rough.copy()  # so the best path is the best one through this cell
            lured[time, column] += forced
            if graph.best_path(weights, lured).score - forced > bound:
                stretch = slice(time // 16 * 16, time // 16 * 16 + 16)
                barred[stretch, column] = scores[stretch, column]
        assert path.segments == graph.best_path(weights, barred).segments
        changed += path.score < graph.best_path(weights, scores).score
    if margin != 10:
        assert (changed > 0) == (margin < 1)


def test_a_frames_scores_do_not_depend_on_its_place_in_a_batch():
    rng = np.random.default_rng(0)
    gmm, frames = random_gmm(rng, 20, 13, most=9), rng.normal(size=(100, 13)).astype(np.float32)
    states = np.arange(20, dtype=np.int32)
    whole = gmm.scores(frames, states)
    for start in range(1, 100, 7):
        np.testing.assert_array_equal(gmm.scores(frames[start:], states), whole[start:])
