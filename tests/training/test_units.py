"""Context-dependent units, segmental k-means, LDA and MLLT."""

from itertools import islice

import numpy as np
import pytest
from made_up import draw_speech, random_model, reloaded, sentence_accuracy, trained
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.training.decision_tree import grow_tree
from aurora_cli.training.scatter import Scatter, discriminants, mllt_iterations
from aurora_cli.training.units import Units
from aurora_cli.utterance import Utterance


@pytest.fixture(scope="module")
def coarticulated():
    """Words of ten states, whose first frames sound different after `two`."""
    rng = np.random.default_rng(0)
    means = {word: 3 * rng.normal(size=(10, 5)) for word in ("one", "two", "six")}
    utterances, frames = [], []
    for number in range(150):
        words = tuple(map(str, rng.choice(list(means), 3)))
        parts = [
            means[word] + 4 * (before == "two") * (np.arange(10) < 2)[:, None]
            for before, word in zip(("", *words), words, strict=False)
        ]
        track = np.vstack([np.zeros((4, 5)), *parts, np.zeros((4, 5))]).repeat(2, axis=0)
        utterances.append(Utterance(f"u{number}", "s", words))
        frames.append(rng.normal(track).astype(np.float32))
    return FeatureSet.in_memory(utterances, frames)


def first_mean(model, unit):
    return model.emission.mixture(unit.states[0])[0][0]


def test_heads_depend_on_the_word_before_and_rare_contexts_fall_back(coarticulated, tmp_path):
    rounds = "[{passes: 8}, {add_pause: tied}, {word_edges: {least_examples: %d}}]"
    model = reloaded(trained("hbt", coarticulated, "schedule=" + rounds % 10)[0], tmp_path)
    after_two, after_six = (
        model.hmms.unit(f"{word}.tail", "one.head", "one.body") for word in ("two", "six")
    )
    assert (first_mean(model, after_two) - first_mean(model, after_six)).mean() > 2
    assert sentence_accuracy(model, coarticulated) > 0.98
    assert not trained("hbt", coarticulated, "schedule=" + rounds % 1000)[0].hmms.has_contexts


def test_the_tree_unties_the_context_that_matters_across_words(coarticulated):
    rounds = "schedule=[{passes: 8}, {add_pause: tied}, {triphones: {least_frames: 30, least_gain: 80}}]"
    model, history = trained("triphones", coarticulated, "units={kind: words, states: 10}", rounds)
    after = {left: model.hmms.unit(left, "one", "sil").states for left in ("one", "two", "six")}
    assert after["one"][0] == after["six"][0] != after["two"][0]
    assert after["one"][5] == after["two"][5]
    assert history[-1]["log_likelihood"] > history[10]["log_likelihood"] + 0.05
    assert sentence_accuracy(model, coarticulated) > 0.98


def test_a_context_without_data_follows_its_answers():
    rows = np.array([[100, 0, 100], [100, 500, 2600], [0, 0, 0]], float)
    answers = np.array([[True, True, False], [False, True, True]])
    assert grow_tree(rows, answers, np.full(1, 0.01), 10, 1).tolist() == [0, 1, 1]
    assert grow_tree(rows, answers, np.full(1, 0.01), 101, 1).tolist() == [0, 0, 0]


def test_states_are_shared_out_by_phones():
    digits = ("oh", "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    hmms = Units(total_states=77, silence_states=1).build(
        FeatureSet.in_memory([Utterance("u", "s", digits)], [])
    )
    lengths = {name: len(unit.states) for name, unit in hmms.units.items()}
    assert sum(lengths.values()) == 78
    assert lengths["oh"] < lengths["two"] < lengths["one"] < lengths["six"] < lengths["seven"]


def test_segmental_k_means_from_a_uniform_and_from_a_borrowed_alignment():
    rng = np.random.default_rng(1)
    truth = random_model(rng, dim=6, spread=3)
    train, test = draw_speech(rng, truth, 80), draw_speech(rng, truth, 30)
    model, history = trained(
        "ann-gmm", train, "units={states: 3, silence_states: 1}", "frames_per_gaussian=50"
    )
    assert history[0]["log_likelihood"] <= history[1]["log_likelihood"] <= history[2]["log_likelihood"]
    assert sentence_accuracy(model, test) > 0.9
    other = train.map(lambda frames: -frames[:-1])
    borrowed, _ = trained("segmental-k-means", other, aligner=truth, aligner_features=train)
    assert sentence_accuracy(borrowed, test.map(np.negative)) > 0.9


def scatter_of(points, labels, per_class):
    scatter = Scatter.zeros(labels.max() + 1, points.shape[1], per_class)
    for part in np.array_split(np.arange(len(labels)), 3):
        scatter.add(points[part], Posteriors.of_labels(labels[part]))
    return scatter


def test_lda_agrees_with_scikit_learn():
    rng = np.random.default_rng(2)
    labels = rng.integers(8, size=2000)
    points = (
        (rng.normal(size=(8, 10))[labels] + rng.normal(size=(2000, 10)))
        @ (np.eye(10) + 0.2 * rng.normal(size=(10, 10)))
    ).astype(np.float32)
    ours = discriminants(scatter_of(points, labels, False))[:7]
    theirs = LinearDiscriminantAnalysis(solver="eigen").fit(points.astype(float), labels).scalings_.T[:7]
    np.testing.assert_allclose(ours, theirs * np.sign((ours * theirs).sum(axis=1))[:, None], atol=1e-4)


def test_mllt_rises_each_iteration_and_finds_the_hidden_axes():
    rng = np.random.default_rng(3)
    labels, mixing = rng.integers(12, size=20_000), rng.normal(size=(5, 5))
    points = ((rng.normal(size=(20_000, 5)) * np.exp(rng.normal(size=(12, 5)))[labels]) @ mixing.T).astype(
        np.float32
    )
    transforms, objectives = zip(
        *islice(mllt_iterations(scatter_of(points, labels, True), 1e-3), 30), strict=True
    )
    assert (np.diff(objectives) > -1e-9).all()
    assert (np.diff(objectives[:4]) > 0).all()
    product = transforms[-1] @ mixing
    assert (np.abs(product).max(axis=1) / np.linalg.norm(product, axis=1) > 0.99).all()


def test_the_lda_mllt_system_recognises(coarticulated, tmp_path):
    settings = [
        "units={kind: words, states: 10}",
        "cepstra=5",
        "context=1",
        "dimensions=6",
        "extended_dimensions=9",
    ]
    settings += [
        "boot=[{passes: 8}, {add_pause: separate, gaussians: 2}]",
        "lda_schedule=[{}]",
        "schedule=[{}]",
        "frames_per_gaussian=50",
    ]
    model = reloaded(trained("lda-mllt", coarticulated, *settings)[0], tmp_path)
    assert model.emission.dim == 6
    assert sentence_accuracy(model, coarticulated) > 0.95
    rejected = np.concatenate([model.extras["LDA complement"](frames) for _, frames in coarticulated])
    np.testing.assert_allclose([rejected.mean(axis=0), rejected.var(axis=0)], [[0] * 3, [1] * 3], atol=1e-3)


def test_mixtures_grow_no_further_than_their_frames_allow():
    rng = np.random.default_rng(4)
    truth = random_model(rng)
    data = draw_speech(rng, truth, 30)
    for model, _ in (
        trained("segmental-k-means", data, "frames_per_gaussian=40", aligner=truth, aligner_features=data),
        trained("larger", data, "frames_per_gaussian=40", init=truth),
    ):
        assert 1 < model.emission.sizes.max() <= model.extras["occupancy"].max() / 40 + 1
