from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, numeric_gradient, random_model, reloaded, sentence_accuracy, trained
from scipy.special import expit, log_expit, log_softmax

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.kernels.activations import sigmoid
from aurora_cli.models.mlp import Mlp, NetworkEmission, NetworkInput
from aurora_cli.search.recognise import Decoder
from aurora_cli.training.methods.sequence import SequenceTraining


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


def test_the_started_network_recognises_and_sequence_training_ascends(task, started, tmp_path):
    assert sentence_accuracy(started, task[2]) > 0.85
    model, history = trained("ann", task[1], "epochs=3", "grouping=true", "input_noise=0", init=started)
    assert history[0]["log_likelihood"] < history[-1]["log_likelihood"] <= 0
    assert np.abs(model.emission.network.amplitudes[0] - 1).max() > 0.001
    assert sentence_accuracy(reloaded(model, tmp_path), task[2]) > 0.85


def test_the_plain_likelihood_collapses_and_early_stopping_prevents_it(task, started):
    settings = ["epochs=8", "rate=0.2", "grouping=true"]
    model, history = trained("ann-ml", task[1], *settings, init=started, dev=task[2])
    assert history[-1]["log_likelihood"] > 0 > history[0]["log_likelihood"]
    assert history[-1]["dev_accuracy"] < 70
    assert sentence_accuracy(model, task[2]) > 0.85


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


def test_tandem_features_are_decorrelated_and_recognise(task, tmp_path):
    settings = ["layers=[30]", "normalise=null", "context=1", "fitting={batch: 64, rate: 0.01}"]
    model = reloaded(trained("tandem-deltas", task[1], *settings, init=task[0])[0], tmp_path)
    features = np.concatenate([model.transform(frames) for _, frames in task[1]])
    np.testing.assert_allclose(np.corrcoef(features.T), np.eye(4), atol=1e-3)  # three words and silence
    assert sentence_accuracy(model, task[2]) > 0.8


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
