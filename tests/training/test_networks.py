from dataclasses import replace

import numpy as np
import pytest
from made_up import (
    draw_speech,
    numeric_gradient,
    random_model,
    reloaded,
    sentence_accuracy,
    trained,
    word_models,
)
from scipy.special import expit, log_expit, log_softmax

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.kernels.activations import sigmoid
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.mlp import Mlp, NetworkEmission, NetworkInput
from aurora_cli.models.model import Model
from aurora_cli.search.recognise import Decoder
from aurora_cli.training.backprop import Adam
from aurora_cli.training.methods.sequence import SequenceTraining
from aurora_cli.utterance import Utterance


def plain_forward(network, inputs):
    values = inputs.astype(float)
    for layer, (weights, bias) in enumerate(zip(network.weights, network.biases, strict=True)):
        values = values @ weights + bias
        if layer == len(network.weights) - 1 and network.output == "softmax":
            return log_softmax(values, axis=1)
        values = np.maximum(values, 0) if network.hidden == "relu" else expit(values)
        values = values * network.amplitudes[layer] if network.amplitudes else values
    return np.log(values)


def random_network(rng, hidden, output):
    network = Mlp.random([4, 5, 6, 10], hidden, output, rng)
    amplitudes = [rng.uniform(0.5, 2, len(bias)).astype(np.float32) for bias in network.biases]
    return replace(network, amplitudes=amplitudes if output == "sigmoid" else [])


def test_the_sigmoid_kernel():
    values = np.linspace(-100, 100, 2001, dtype=np.float32).reshape(3, -1)
    for logarithm, expected in ((False, expit), (True, log_expit)):
        result = values.copy()
        sigmoid(result, logarithm)
        np.testing.assert_allclose(result, expected(values.astype(float)), rtol=1e-5, atol=1e-30)


@pytest.mark.parametrize("kinds", [("sigmoid", "sigmoid"), ("relu", "softmax")])
def test_back_propagation_matches_finite_differences(kinds):
    rng = np.random.default_rng(0)
    network, kept = random_network(rng, *kinds), []
    inputs, slopes = rng.normal(size=(7, 4)).astype(np.float32), rng.normal(size=(7, 10)).astype(np.float32)
    for bias in network.biases:
        bias += 0.3
    np.testing.assert_allclose(network.forward(inputs, kept), plain_forward(network, inputs), atol=1e-5)
    exact = Mlp(
        *(
            [each.astype(float) for each in part]
            for part in (network.weights, network.biases, network.amplitudes)
        ),
        *kinds,
    )
    for parameter, gradient in zip(exact.parameters, network.gradients(kept, slopes), strict=True):
        expected = numeric_gradient(lambda: (plain_forward(exact, inputs) * slopes).sum(), parameter, 1e-6)
        np.testing.assert_allclose(gradient, expected, atol=1e-4)


@pytest.mark.parametrize("criterion", ["likelihood", "normalised"])
def test_sequence_gradients_of_weights_and_amplitudes_match_finite_differences(criterion):
    rng = np.random.default_rng(1)
    model, network = random_model(rng), random_network(rng, "sigmoid", "sigmoid")
    ((utterance, frames),) = draw_speech(rng, model, 1)
    emission = NetworkEmission(NetworkInput(np.zeros(4, np.float32), np.ones(4, np.float32), [0]), network)
    method = SequenceTraining(criterion=criterion, sharpness=0.7)
    arguments = Decoder(replace(model, emission=emission)), emission, utterance.words, frames
    for parameter, gradient in zip(network.parameters, method.ascent(*arguments).gradients, strict=True):
        assert np.abs(gradient).max() > 0.02
        np.testing.assert_allclose(
            gradient,
            numeric_gradient(lambda: method.ascent(*arguments).objective, parameter, 1e-2),
            atol=5e-3,
            rtol=2e-3,
        )


@pytest.fixture(scope="module")
def task():
    rng = np.random.default_rng(2)
    model = random_model(rng, dim=10, most=1)
    return model, draw_speech(rng, model, 100), draw_speech(rng, model, 30)


@pytest.fixture(scope="module")
def started(task):
    return trained("ann-start", task[1], "layers=[30]", "fitting.batch=64", init=task[0])[0]


def test_the_started_network_recognises(task, started):
    assert sentence_accuracy(started, task[2]) > 0.85


@pytest.fixture(scope="module")
def confused(started):
    """The started network with the outputs of one word turned down, as a poor start might leave it."""
    emission = started.emission.for_training()
    emission.network.biases[-1][:3] -= 4
    return replace(started, emission=emission)


@pytest.mark.parametrize(
    "settings",
    [["ann", "input_noise=0", "rate=0.1", "batch=2"], ["ann-ml", "rate=0.002", "early_stopping=false"]],
    ids=["normalised", "likelihood"],
)
def test_sequence_training_mends_a_poor_start(task, confused, settings, tmp_path):
    model, history = trained(settings[0], task[1], *settings[1:], "epochs=2", init=confused)
    assert history[0]["log_likelihood"] < history[1]["log_likelihood"] <= 0
    # With the start's transitions, so that only the network can have helped.
    mended = replace(reloaded(model, tmp_path), hmms=confused.hmms)
    assert sentence_accuracy(confused, task[2]) < 0.6 < 0.85 < sentence_accuracy(mended, task[2])


def test_plain_ascent_steps_along_the_gradient_and_amplitudes_change_the_way(task, started):
    data, ends = task[1].subset([0]), []
    for grouping in (False, True):
        settings = ["epochs=1", "rate=0.01", "early_stopping=false", f"grouping={grouping}"]
        ends.append(trained("ann-ml", data, *settings, init=started)[0].emission)
    start = started.emission
    ascent = SequenceTraining(criterion="likelihood").ascent(
        Decoder(started), start, data.utterances[0].words, data.frames(0)
    )
    for before, after, gradient in zip(
        start.network.parameters, ends[0].network.parameters, ascent.gradients, strict=True
    ):
        np.testing.assert_allclose(after - before, 0.01 * gradient, atol=1e-6)
    hidden, outputs = ends[1].network.amplitudes
    np.testing.assert_allclose(
        hidden - 1, 0.01 * (ascent.gradients[1] * start.network.weights[1]).sum(axis=1), atol=1e-6
    )
    # Each frame gives its state's amplitude a slope of 1.
    assert (outputs - 1).sum() == pytest.approx(0.01 * len(data.frames(0)), rel=1e-3)
    plain, grouped = (end.scores(data.frames(0), np.arange(10, dtype=np.int32)) for end in ends)
    assert np.abs(plain - grouped).max() > 0.05


def test_the_plain_likelihood_collapses_and_early_stopping_says_that_it_kept_the_start(task, started):
    model, history = trained("ann-ml", task[1], "rate=0.1", "grouping=true", init=started, dev=task[2])
    *epochs, stopping = history
    assert epochs[-1]["log_likelihood"] > 0 and epochs[-1]["dev_accuracy"] < 70
    assert (stopping["trained"], stopping["kept_epoch"]) == (False, 0)
    np.testing.assert_array_equal(model.emission.network.weights[0], started.emission.network.weights[0])


def test_early_stopping_keeps_an_epoch_that_helps(task, confused):
    model, history = trained("ann-ml", task[1], "rate=0.003", "epochs=1", init=confused, dev=task[2])
    assert history[-1]["trained"] and sentence_accuracy(model, task[2]) > 0.85


def test_adam_matches_its_equations():
    rng = np.random.default_rng(0)
    network = Mlp.random([3, 4, 2], "relu", "softmax", rng)
    optimiser, expected, first, second = Adam(network), network.weights[0].astype(float), 0, 0
    for step in range(1, 30):
        gradients = [rng.normal(size=each.shape).astype(np.float32) for each in network.parameters]
        first, second = 0.9 * first + 0.1 * gradients[0], 0.99 * second + 0.01 * gradients[0] ** 2
        direction = first / (1 - 0.9**step) / np.sqrt(second / (1 - 0.99**step))
        expected = (expected + 0.01 * min(1, step / 20) * direction) * (1 - 0.01 * 0.5)
        optimiser.ascend(gradients, 0.01, decay=0.5)
    np.testing.assert_allclose(network.weights[0], expected, atol=1e-5)


def test_input_noise_prepares_a_network_for_noise_of_that_kind(task):
    model, train, test = task
    noisy = test.map(
        lambda frames: (
            frames
            + np.float32(4) * np.random.default_rng(len(frames)).standard_normal(frames.shape, np.float32)
        )
    )
    settings = ["layers=[30]", "fitting.batch=64", "fitting.rate=0.03", "alignments=1", "fitting.epochs=4"]
    plain, hardened = (
        trained("ann-start", train, *settings, f"fitting.input_noise={noise}", init=model)[0]
        for noise in (0, 1.5)
    )
    assert sentence_accuracy(hardened, noisy) > sentence_accuracy(plain, noisy) + 0.1


def test_a_hybrid_learns_from_another_front_ends_alignment_with_any_number_of_threads(task):
    model, train, test = task
    copies = [replace(each, id=f"{each.id}-copy1") for each in train.utterances]
    slower = [frames[np.arange(0, len(frames), 0.9).astype(int)] for _, frames in train]
    both = FeatureSet.in_memory(
        [*train.utterances, *copies], [*(frames for _, frames in train), *slower]
    ).map(np.negative)
    settings = [
        "layers=[40]",
        "offsets=[-1, 0, 1]",
        "noise_frames=2",
        "subtract_mean=false",
        "fitting={batch: 64, rate: 0.01, epochs: 2}",
    ]
    hybrids = [
        trained("hybrid", both, *settings, jobs=jobs, aligner=model, aligner_features=train)[0]
        for jobs in (1, 2)
    ]
    np.testing.assert_array_equal(*(hybrid.emission.network.weights[0] for hybrid in hybrids))
    assert sentence_accuracy(hybrids[0], test.map(np.negative)) > 0.85


def test_frames_that_are_passed_over_take_the_scores_of_the_one_before(task, started):
    frames, states = task[2].frames(0)[:11], np.array([4, 1], np.int32)
    expected = started.emission.scores(frames, states)[[0, 0, 0, 3, 3, 3, 6, 6, 6, 9, 9]]
    np.testing.assert_allclose(replace(started.emission, every=3).scores(frames, states), expected, atol=1e-5)


def test_tandem_features_are_decorrelated_and_recognise(task, tmp_path):
    settings = ["layers=[30]", "normalise=null", "context=1", "fitting={batch: 64, rate: 0.01}"]
    model = reloaded(trained("tandem-deltas", task[1], *settings, init=task[0])[0], tmp_path)
    features = np.concatenate([model.transform(frames) for _, frames in task[1]])
    np.testing.assert_allclose(np.corrcoef(features.T), np.eye(4), atol=1e-3)  # three words and silence
    assert sentence_accuracy(model, task[2]) > 0.8


def test_tandem_features_tell_words_apart_that_differ_only_across_frames():
    """Each word's frames are +-1 about the same means; only their sign's pattern in time gives the word."""
    rng = np.random.default_rng(0)
    hmms, patterns = word_models(1), {"one": [1], "two": [1, -1], "three": [1, 1, -1, -1]}
    means = np.array([[3.0, 0], [3, 0], [3, 0], [-3, 0]])
    blind = Model(hmms, Gmm.single(means, np.ones((4, 2)), np.full(2, 0.01)))

    def speech(count):
        words = [str(word) for word in rng.choice(list(patterns), count)]
        signs = [np.pad(rng.choice([-1, 1]) * np.resize(patterns[word], 12), 4) for word in words]
        frames = [np.column_stack([6 * abs(sign) - 3, sign]) + rng.normal(0, 0.2, (20, 2)) for sign in signs]
        utterances = [Utterance(f"u{number}", "s", (word,)) for number, word in enumerate(words)]
        return FeatureSet.in_memory(utterances, [each.astype(np.float32) for each in frames])

    train, test = speech(60), speech(20)
    settings = ["layers=[30]", "context=2", "fitting={batch: 32, rate: 0.02}", "schedule=[{passes: 1}]"]
    tandem = trained("tandem-deltas", train, *settings, init=blind)[0]
    plain = trained("simple", train, "schedule=[{gaussians: 2, passes: 3}]", init=blind)[0]
    assert sentence_accuracy(plain, test, -50) < 0.7 < 0.9 < sentence_accuracy(tandem, test, -50)


@pytest.mark.parametrize("seed", range(10))
def test_the_fused_kernel_matches_the_plain_network(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 40, 3)
    network = Mlp.random(sizes, "sigmoid", "sigmoid", rng)
    network = replace(
        network, amplitudes=[rng.uniform(0.5, 2, size).astype(np.float32) for size in sizes[1:]]
    )
    frames = rng.choice([1, 300]) * rng.normal(size=(rng.integers(1, 130), sizes[0]))
    frames = frames.astype(np.float32)
    emission = NetworkEmission(NetworkInput(*np.float32([[0], [1]]).repeat(sizes[0], 1), [0]), network)
    scores = emission.scores(frames, np.arange(sizes[2], dtype=np.int32))
    np.testing.assert_allclose(scores, plain_forward(network, frames), atol=2e-4)
