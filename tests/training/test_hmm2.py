from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from made_up import (
    component_scores,
    draw_speech,
    random_gmm,
    random_model,
    reloaded,
    sentence_accuracy,
    state_scores,
    trained,
    word_models,
)

from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.hmm import HmmSet, Unit, left_to_right
from aurora_cli.models.hmm2 import Hmm2, secondary_vectors
from aurora_cli.models.model import Model
from aurora_cli.search.compiler import Compiler
from aurora_cli.search.hmm2_features import DecodedBoundaries
from aurora_cli.stages import extract
from aurora_cli.training import secondary
from aurora_cli.training.statistics import Moments


@pytest.mark.parametrize("seed", range(5))
def test_hmm2_equals_the_same_model_unfolded_into_a_plain_hmm(seed):
    """The plain HMM has a state per (temporal state, position, secondary state) and takes one vector a step."""
    rng = np.random.default_rng(seed)
    states, levels, positions, length = 3, 4, 6, 60
    stay = np.column_stack([rng.uniform(0.2, 0.8, (states, levels - 1)), np.zeros(states)])
    hmm2, temporal = (
        Hmm2(random_gmm(rng, states * levels, 4), stay),
        left_to_right(rng.uniform(0.3, 0.8, states)),
    )
    frames = rng.normal(size=(length, 3 * positions)).astype(np.float32)
    hmms = HmmSet({"w": Unit(range(states), 0)}, [temporal], {"w": [["w"]]})
    graph = Compiler(hmms).transcript(("w",))
    folded = graph.occupancy(graph.weights(hmms), hmm2.scores(frames, graph.states), -30, exact=True)

    plain = np.zeros((states, positions, levels) * 2)
    for s, k, j in np.ndindex(states, positions - 1, levels - 1):
        plain[s, k, j, s, k + 1, j : j + 2] = stay[s, j], 1 - stay[s, j]
    plain[:, -1, -1, :, 0, 0] = temporal[1:-1, 1:-1]
    size = states * positions * levels
    densities = (
        state_scores(hmm2.gmm, secondary_vectors(frames))
        .reshape(-1, states, 1, levels)
        .repeat(positions, 2)
        .reshape(-1, size)
    )
    with np.errstate(divide="ignore"):
        logs, alphas, betas = (
            np.log(plain.reshape(size, size)),
            [np.log(np.eye(size)[0]) + densities[0]],
            [np.log(np.eye(size)[-1] * temporal[-2, -1])],
        )
    for row, back in zip(densities[1:], densities[:0:-1], strict=True):
        alphas.append(np.logaddexp.reduce(alphas[-1][:, None] + logs, axis=0) + row)
        betas.insert(0, np.logaddexp.reduce(logs + betas[0] + back, axis=1))
    total = alphas[-1][-1] + betas[-1][-1]
    assert folded.score == pytest.approx(total, abs=2e-3)

    expected = (
        np.exp(np.array(alphas) + betas - total)
        .reshape(length, positions, states, positions, levels)
        .sum(axis=3)
    )
    found = np.zeros((length, states, positions, levels))
    times, classes, weights = folded.states
    found[times, classes] = weights[:, None, None] * hmm2.occupancies(frames, times, classes)
    np.testing.assert_allclose(found.transpose(0, 2, 1, 3), expected, atol=1e-3)


def test_statistics_are_the_vectors_weighted_by_their_posteriors():
    rng = np.random.default_rng(0)
    stay = np.column_stack([rng.uniform(0.2, 0.8, (3, 3)), np.zeros(3)])
    hmm2, frames = Hmm2(random_gmm(rng, 12, 4), stay), rng.normal(size=(40, 21)).astype(np.float32)
    states = Posteriors(*(rng.integers(0, top, 70, np.int32) for top in (40, 3)), rng.uniform(size=70))
    found = Moments.zeros(*hmm2.gmm.means.shape)
    secondary.add_expected(found, frames, states, hmm2)

    vectors, owners = secondary_vectors(frames).astype(float), hmm2.gmm.owners
    shares = np.exp(component_scores(hmm2.gmm, vectors) - state_scores(hmm2.gmm, vectors)[:, owners])
    cells, occupancies = np.zeros((40, 7, 3, 4)), hmm2.occupancies(frames, states.times, states.classes)
    for time, state, weight, occupancy in zip(*states, occupancies, strict=True):
        cells[time, :, state] += weight * occupancy
    weights = cells.reshape(-1, 12)[:, owners] * shares
    np.testing.assert_allclose(found.counts, weights.sum(axis=0), atol=1e-3)
    np.testing.assert_allclose(found.sums, weights.T @ vectors, atol=2e-3)
    np.testing.assert_allclose(found.squares, weights.T @ vectors**2, atol=1e-2)


def test_boundaries_follow_a_known_segmentation():
    means = np.zeros((5, 4))
    means[:, 0] = [0, 10, 20, 30, 40]
    hmm2 = Hmm2(
        Gmm.single(means, np.tile([1, 1, 1, 1e4], (5, 1)), np.zeros(4)), np.array([[0.5, 0.5, 0.5, 0.5, 0]])
    )
    frames = np.zeros((2, 36), np.float32)
    frames[:, :12] = [np.repeat(means[:, 0], counts) for counts in ([2, 5, 1, 3, 1], [1, 1, 8, 1, 1])]
    assert hmm2.boundaries(frames, np.zeros(2, np.int32)).tolist() == [[2, 7, 8], [1, 2, 10]]


@pytest.fixture(scope="module")
def task():
    rng = np.random.default_rng(0)
    # Each state's spectrum is four plateaus, with edges of its own.
    edges = rng.permutation(list(combinations(range(1, 11), 3)))[:10]
    means = np.zeros((10, 36))
    means[:, :11] = 8 * (np.arange(11) >= edges[..., None]).sum(axis=1)
    model = Model(word_models(), Gmm.single(means, np.ones((10, 36)), np.full(36, 0.01)))
    train, test = draw_speech(rng, model, 60), draw_speech(rng, model, 20)
    return model, train, test, *trained("hmm2", train, "gaussians=[1]", "passes=12", init=model)


def test_em_never_lowers_the_likelihood(task):
    _, _, test, hmm2, history = task
    assert (np.diff([row["log_likelihood"] for row in history]) > -1e-4).all()
    assert sentence_accuracy(hmm2, test) > 0.9


def test_the_fitted_start_finds_each_states_edges_where_em_from_an_even_one_does_not(task):
    model, train, *_ = task
    edges = np.array([np.flatnonzero(np.diff(means[:11])) + 1 for means in model.emission.means])
    centres, states = model.emission.means.astype(np.float32), np.arange(10, dtype=np.int32)
    fitted = trained("hmm2", train, "gaussians=[1]", "passes=1", init=model)[0].emission
    assert fitted.boundaries(centres, states).tolist() == edges.tolist()
    even, history = trained("hmm2", train, "gaussians=[1]", "passes=3", "start=even", init=model)
    assert history[-1]["log_likelihood"] > history[0]["log_likelihood"] + 1
    assert abs(even.emission.boundaries(centres, states) - edges).mean() > 1


def test_the_time_index_runs_through_each_temporal_state(task):
    model, _, _, hmm2, _ = task
    frames = model.emission.means[np.repeat([9, 0, 1, 2, 9], [2, 1, 4, 5, 2])].astype(np.float32)
    halves, quarters, fifths, tenths = ((np.arange(count) + 0.5) / count for count in (2, 4, 5, 10))
    by_state, by_word = (DecodedBoundaries(hmm2, 0, index)(frames)[:, 3] for index in ("state", "word"))
    np.testing.assert_allclose(by_state[2:-2], [0.5, *quarters, *fifths], atol=1e-6)
    np.testing.assert_allclose(by_word[2:-2], tenths, atol=1e-6)
    np.testing.assert_allclose(by_state[:2], halves)


def test_two_streams_refuse_parts_from_other_front_ends(caplog):
    def record(name, *settings):
        return extract.resolve(load_config("extract", name, settings)).record()

    rng = np.random.default_rng(0)
    first, second = (
        replace(random_model(rng, dim), front_end=record(name))
        for dim, name in ((39, "mfcc-ss"), (36, "ff2"))
    )
    data = draw_speech(rng, first, 4).map(lambda frames: np.hstack([frames, frames[:, :36]]))
    both = replace(data, front_end=record("mfcc-ss-ff2"))
    trained("two-stream", both, first=first, second=second)
    assert "can be checked" not in caplog.text
    with pytest.raises(AuroraError, match=r"the first part .* against .*spectral-subtraction"):
        trained("two-stream", both, first=replace(first, front_end=record("cmn")), second=second)
    with pytest.raises(AuroraError, match=r"the second part .*sample_rate: 16000 against 8000"):
        other = replace(second, front_end=record("ff2", "sample_rate=16000"))
        trained("two-stream", both, first=first, second=other)
    trained("two-stream", data, first=first, second=second)
    assert "only the width of the first stream can be checked" in caplog.text


def test_segmentations_serve_as_features_and_as_a_second_stream(task, tmp_path):
    model, train, test, hmm2, _ = task
    second = reloaded(trained("hmm2-features", train, init=hmm2)[0], tmp_path)
    assert second.emission.dim == 4
    assert sentence_accuracy(second, test) > 0.7
    shared = trained("hmm2-features", train, "shared=true", init=model)[0]
    assert (np.diff(shared.transform(test.frames(0)), axis=1) > 0).all()
    centres = model.emission.means.astype(np.float32)
    edges = [np.flatnonzero(np.diff(means[:11])) + 1 for means in centres]
    assert abs(shared.transform(centres) - edges).mean() < 0.5

    def both(data, noise):
        rng = np.random.default_rng(1)
        return data.map(
            lambda frames: np.hstack([frames + noise * rng.standard_normal(frames.shape, np.float32), frames])
        )

    streams = trained("two-stream", both(train, 0), "first_columns=36", first=model, second=second)[0]
    frames, states = streams.transform(both(test, 0).frames(0)), np.arange(10, dtype=np.int32)
    parts = (
        state_scores(model.emission, frames[:, :36]),
        state_scores(streams.emission.emissions[1], frames[:, 36:]),
    )
    first, other = streams.emission.weights
    np.testing.assert_allclose(
        streams.emission.scores(frames, states), first * parts[0] + other * parts[1], rtol=1e-4, atol=1e-3
    )
    # With the first stream drowned on dev, the second is chosen.
    chosen = trained("stream-weights", both(train, 0), "weights=[0, 1]", init=streams, dev=both(test, 30))[0]
    assert chosen.emission.weights == [0, 1]
    drowned = both(test, 30)
    alone = replace(streams, emission=replace(streams.emission, weights=[1, 0]))
    assert sentence_accuracy(chosen, drowned) > sentence_accuracy(alone, drowned) + 0.3
