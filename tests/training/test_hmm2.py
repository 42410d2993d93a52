from itertools import combinations

import numpy as np
import pytest
from made_up import draw_speech, random_gmm, reloaded, sentence_accuracy, state_scores, trained, word_models

from aurora_cli.models.gmm import Gmm
from aurora_cli.models.hmm import HmmSet, Unit, left_to_right
from aurora_cli.models.hmm2 import Hmm2, secondary_vectors
from aurora_cli.models.model import Model
from aurora_cli.search.compiler import Compiler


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


def test_segmentations_serve_as_features_and_as_a_second_stream(task, tmp_path):
    model, train, test, hmm2, _ = task
    second = reloaded(trained("hmm2-features", train, init=hmm2)[0], tmp_path)
    assert second.emission.dim == 4
    assert sentence_accuracy(second, test) > 0.7
    shared = trained("hmm2-features", train, "shared=true", init=model)[0]
    assert (np.diff(shared.transform(test.frames(0)), axis=1) > 0).all()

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
