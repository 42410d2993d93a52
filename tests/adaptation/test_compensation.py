"""Noise and channel compensation, on cepstra distorted by the mismatch function itself."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from made_up import (
    adapted,
    draw_speech,
    numeric_gradient,
    random_gmm,
    random_model,
    reloaded,
    sentence_accuracy,
    state_scores,
    trained,
)

from aurora_cli.adaptation.codewords import (
    codebook,
    codeword_posteriors,
    estimate_channel,
    least_squares_clean,
)
from aurora_cli.adaptation.methods.sequential_noise import NoiseTracker
from aurora_cli.adaptation.taylor import Compensator, Environment, visits
from aurora_cli.config import load_config
from aurora_cli.features.cepstral_layout import layout
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.gmm import Gmm
from aurora_cli.models.model import SPEECH_MIXTURE, STATE_MIXTURES, Adapted

BANDS = 8


def front_end(power=True, deltas=False):
    settings = [
        f"mel.bands={BANDS}",
        f"cepstrum.order={BANDS - 1}",
        f"spectrum.power={str(power).lower()}",
        "spectrum.average=1",
    ]
    raw = load_config("extract", "periodogram", settings)
    return FrontEnd.parse({"steps": [*raw["steps"], *[{"step": "deltas"}] * deltas]}).record()


DCT = layout(front_end()).matrix
INVERSE = np.linalg.inv(DCT)


def distort(clean, noise, channel, phase=0.0, power=True):
    k = 1 if power else 2
    speech, noise = np.exp(k * (clean + channel) @ INVERSE.T), np.exp(k * noise @ INVERSE.T)
    return np.log(speech + noise + 2 * phase * np.sqrt(speech * noise)) / k @ DCT.T


@pytest.fixture(scope="module")
def model():
    """Speech bands near 10, silence near 0."""
    rng = np.random.default_rng(0)
    base = random_model(rng, dim=BANDS, states=4, most=1)
    bands = np.vstack([rng.normal(10, 2.5, (12, BANDS)), np.zeros(BANDS)])
    gmm = Gmm.single(bands @ DCT.T, np.full((13, BANDS), 0.4), np.full(BANDS, 0.01))
    return replace(base, emission=gmm, front_end=front_end())


def noisy_speech(model, count, level, channel, seed=1):
    rng = np.random.default_rng(seed)
    clean = draw_speech(rng, model, count, longest=6)
    noise = DCT @ np.full(BANDS, level)
    padded = [np.vstack([frames[:2]] * 5 + [frames] + [frames[-2:]] * 5) for _, frames in clean]
    frames = [
        distort(each, rng.normal(noise, 0.3, each.shape), channel).astype(np.float32) for each in padded
    ]
    return FeatureSet.in_memory(clean.utterances, frames, front_end=model.front_end), noise, padded


CHANNEL = DCT @ np.linspace(-0.8, 0.8, BANDS)


@pytest.mark.parametrize(("phase", "power"), [(0, True), (2.5, True), (1, False)])
def test_the_expansion_matches_the_mismatch_function_and_its_finite_differences(phase, power):
    rng = np.random.default_rng(2)
    base = random_model(rng, dim=3 * BANDS, most=1, spread=1.5)
    gmm, noise, channel = base.emission, rng.normal(size=BANDS), rng.normal(size=BANDS)
    environment = Environment(noise, channel, rng.uniform(0.5, 1, (3, BANDS)), phase)
    found = Compensator(gmm, front_end(power, deltas=True), phase).noisy_gmm(environment)
    step = 1e-5 * np.eye(BANDS)
    for index, (means, variances) in enumerate(
        zip(gmm.means.reshape(-1, 3, BANDS), gmm.variances.reshape(-1, 3, BANDS), strict=True)
    ):
        centre = distort(means[0], noise, channel, phase, power)
        by_speech = (distort(means[0] + step, noise, channel, phase, power) - centre).T / 1e-5
        by_noise = (distort(means[0], noise + step, channel, phase, power) - centre).T / 1e-5
        np.testing.assert_allclose(
            found.means[index], np.concatenate([centre, *(means[1:] @ by_speech.T)]), atol=1e-3
        )
        expected = variances @ by_speech.T**2 + environment.noise_variances @ by_noise.T**2
        np.testing.assert_allclose(found.variances[index], expected.ravel(), atol=1e-3)


def test_the_packed_noisy_model_is_the_expanded_one(tmp_path):
    rng = np.random.default_rng(3)
    gmm = random_gmm(rng, 9, 3 * BANDS, most=5)
    weights = gmm.weights.copy()
    weights[: gmm.sizes[0]] = np.arange(gmm.sizes[0]) == 0  # the others are dead
    taylor = Compensator(replace(gmm, weights=weights), front_end(deltas=True), 1.0)
    environment = Environment(rng.normal(size=BANDS), rng.normal(size=BANDS), rng.uniform(0.5, 1, (3, BANDS)))
    plain, quick = taylor.noisy_gmm(environment), taylor.noisy_emission(environment)
    frames = rng.normal(plain.means).astype(np.float32)
    scores = quick.scores(frames, np.arange(9, dtype=np.int32))
    np.testing.assert_allclose(scores, state_scores(plain, frames), atol=2e-3)
    np.testing.assert_array_equal(quick.moved(quick.means + 1).variances, plain.variances)
    np.testing.assert_array_equal(reloaded(replace(quick), tmp_path).means, plain.means)


def test_the_equations_hold_the_likelihoods_gradients():
    rng = np.random.default_rng(7)
    gmm, record = random_model(rng, dim=3 * BANDS, most=2, spread=1.5).emission, front_end(deltas=True)
    environment = Environment(rng.normal(size=BANDS), rng.normal(size=BANDS), rng.uniform(0.5, 1, (3, BANDS)))
    labels, taylor = rng.integers(len(gmm.weights), size=40), Compensator(gmm, record, 1.0)
    noisy = taylor.noisy_gmm(environment)
    frames = rng.normal(noisy.means[labels], 1).astype(np.float32)
    visited = visits(frames, Posteriors.of_labels(labels))

    def static_means():
        return distort(gmm.means[:, :BANDS], environment.noise, environment.channel, 1.0)[labels]

    def by_means():
        """Gauss-Newton holds the variances and the dynamic means."""
        return -0.5 * ((frames[:, :BANDS] - static_means()) ** 2 / noisy.variances[labels, :BANDS]).sum()

    def by_variances():
        variances = Compensator(gmm, record, 1.0).noisy_gmm(environment).variances[labels]
        return -0.5 * (np.log(variances) + (frames - noisy.means[labels]) ** 2 / variances).sum()

    normal, gradient, seen, expected = taylor.expander.environment_equations(environment.arrays, *visited)
    np.testing.assert_allclose(
        gradient,
        np.concatenate([numeric_gradient(by_means, each) for each in environment.arrays[:2]]),
        atol=2e-3,
    )
    np.testing.assert_allclose(
        (seen - expected) / 2,
        numeric_gradient(by_variances, environment.noise_variances, 3e-3),
        rtol=1e-3,
        atol=1e-2,
    )
    centre, design = static_means(), []
    for array, index in itertools.product(environment.arrays[:2], range(BANDS)):
        array[index] += 1e-6
        design.append(((static_means() - centre) / 1e-6 / np.sqrt(noisy.variances[labels, :BANDS])).ravel())
        array[index] -= 1e-6
    np.testing.assert_allclose(normal, np.inner(design, design), atol=2e-3)

    shape = len(gmm.weights), 3, BANDS
    normal, gradient, seen, expected = np.zeros((*shape, BANDS)), *np.zeros((3, *shape))
    taylor.expander.add_clean_equations(environment.arrays, *visited, normal, gradient, seen, expected)
    np.testing.assert_allclose(gradient[:, 0], numeric_gradient(by_means, gmm.means[:, :BANDS]), atol=2e-3)
    np.testing.assert_allclose(
        (seen - expected)[:2].reshape(2, -1) / 2,
        numeric_gradient(by_variances, gmm.variances[:2], 3e-3),
        rtol=1e-3,
        atol=1e-2,
    )


def test_vts_finds_the_noise_and_channel_and_restores_recognition(model, tmp_path):
    data, noise, _ = noisy_speech(model, 30, 9.0, CHANNEL)
    recogniser = adapted("vts", model, data, "phase=0", "edge_frames=10", "iterations=3", "channel_prior=0.1")
    found = reloaded(recogniser.adaptation, tmp_path).changes.values()
    np.testing.assert_allclose(np.median([each.noise for each in found], axis=0), noise, atol=0.15)
    np.testing.assert_allclose(np.median([each.channel for each in found], axis=0), CHANNEL, atol=0.3)
    assert np.median([each.noise_variances for each in found]) == pytest.approx(0.09, abs=0.03)
    assert sentence_accuracy(model, data) < 0.3
    assert sentence_accuracy(recogniser, data) > 0.95


def test_each_vts_step_raises_the_likelihood(model):
    frames = noisy_speech(model, 1, 8.0, CHANNEL)[0].frames(0)
    taylor, states, totals = Compensator(model.emission, model.front_end), np.arange(13, dtype=np.int32), []
    environment = taylor.from_edges(frames + 0.3, 10)
    for _ in range(4):
        scores = taylor.noisy_gmm(environment).scores(frames, states)
        totals.append(scores.max(axis=1).sum())
        environment = taylor.reestimate(
            environment, visits(frames, Posteriors.of_labels(scores.argmax(axis=1))), 0
        )
    assert (np.diff(totals) > 0).all()


def test_noise_adaptive_training_moves_toward_the_clean_model(model):
    quiet, loud = (noisy_speech(model, 30, level, 0, seed)[0] for seed, level in enumerate((4.0, 8.0)))
    data = FeatureSet.in_memory(
        [*quiet.utterances, *loud.utterances],
        [frames for part in (quiet, loud) for _, frames in part],
        front_end=model.front_end,
    )
    wrong = model.emission.means + np.random.default_rng(3).normal(0, 0.7, (13, BANDS))
    start = replace(model, emission=replace(model.emission, means=wrong))
    result, history = trained("noise-adaptive", data, "phase=0", "edge_frames=10", "passes=5", init=start)
    assert (np.diff([row["log_likelihood"] for row in history]) > 0).all()
    # A shift common to all means cannot be told from a channel.
    before, after = (
        (means - model.emission.means)[:12].std(axis=0).mean() for means in (wrong, result.emission.means)
    )
    assert after < before / 4


@pytest.fixture(scope="module")
def with_mixtures(model):
    clean = replace(draw_speech(np.random.default_rng(4), model, 150), front_end=model.front_end)
    return trained("cdcn", clean, "gaussians=32", "every=1", "variance_floor=0.001", init=model)[0]


@pytest.mark.parametrize("config", ["cdcn", "acdcn"])
def test_cdcn_recovers_a_known_channel(with_mixtures, config):
    data, _, clean = noisy_speech(with_mixtures, 30, 7.0, CHANNEL)
    recogniser = adapted(config, with_mixtures, data, "iterations=6", "noise_share=0.15")
    found = np.median(
        [change.environment.channel for change in recogniser.adaptation.changes.values()], axis=0
    )
    np.testing.assert_allclose(INVERSE @ found, INVERSE @ CHANNEL, atol=0.1)  # per band, of a tilt of 1.6
    restored = recogniser.view(data.utterances[0], data.frames(0))[1]
    assert np.abs(restored - clean[0]).mean() < np.abs(data.frames(0) - clean[0]).mean() / 3
    assert sentence_accuracy(recogniser, data) > 0.9


@pytest.mark.parametrize("per_state", [False, True])
def test_the_codebook_kernel_matches_cdcn_in_numpy(per_state):
    rng = np.random.default_rng(8)
    gmm = random_gmm(rng, 5 if per_state else 1, BANDS, most=40, spread=1.0)
    book, frames = Compensator(gmm, front_end()), rng.normal(1, 1, (53, BANDS)).astype(np.float32)
    states = (
        rng.integers(4, size=53).astype(np.int32).repeat(rng.integers(1, 7, 53))[:53] if per_state else None
    )
    start = environment = book.first_guess(frames[:9] - 1)
    for _ in range(2):
        noisy = book.noisy_gmm(environment, with_variances=False)
        times, gaussians, weights = codeword_posteriors(noisy, frames, states)
        precisions = weights[:, None] / gmm.variances[gaussians]
        step = np.average(frames[times] - noisy.means[gaussians], axis=0, weights=precisions)
        environment = replace(environment, channel=environment.channel + step)
    found = estimate_channel(book, frames, states, start, 2)
    np.testing.assert_allclose(found.channel, environment.channel, atol=2e-4)
    noisy = book.noisy_gmm(environment, with_variances=False)
    expected = least_squares_clean(gmm, noisy, frames, codeword_posteriors(noisy, frames, states))
    np.testing.assert_allclose(book.codewords.clean(environment.arrays, frames, states), expected, atol=2e-3)


def test_acdcn_restores_what_only_the_alignment_can_tell(model, tmp_path):
    """Noise hides the upper bands. The words share their sounds in the lower ones, each in its own order."""
    rng = np.random.default_rng(9)
    heard = np.array([[16, 12, 12, 12], [12, 16, 12, 12], [12, 12, 16, 12], [12, 12, 12, 16]])
    order = [0, 1, 2, 3, 1, 0, 3, 2, 2, 0, 3, 1]
    bands = np.vstack([np.hstack([heard[order], rng.uniform(-4, 4, (12, 4))]), np.zeros(BANDS)])
    gmm = replace(model.emission, means=bands @ DCT.T)
    one_mixture = replace(gmm, weights=np.full(13, 1 / 13), offsets=np.array([0, 13], np.int32))
    known = replace(model, emission=gmm, extras={SPEECH_MIXTURE: one_mixture, STATE_MIXTURES: gmm})
    data, _, clean = noisy_speech(known, 20, 9.0, 0)
    errors = []
    for config in ("cdcn", "acdcn"):
        found = adapted(config, known, data, "noise_share=0.1").adaptation
        recogniser = Adapted(known, reloaded(found, tmp_path))
        restored = [recogniser.view(*pair)[1] for pair in data]
        errors.append(np.square(np.vstack(restored) - np.vstack(clean)).mean())
    assert errors[1] < errors[0] / 2


def test_the_noise_tracker_follows_a_ramp_when_it_forgets(with_mixtures):
    clean = np.vstack(noisy_speech(with_mixtures, 15, 0.0, 0)[2])
    levels, book = np.linspace(5, 8, len(clean)), codebook(with_mixtures, False)
    noise = np.random.default_rng(5).normal(np.outer(levels, DCT.sum(axis=1)), 0.5)
    frames, errors = distort(clean, noise, 0).astype(np.float32), []
    for forgetting in (1.0, 0.95):
        restored, track = NoiseTracker(forgetting, 4, 10, 0.0).track(book, frames)
        errors.append(np.abs(book.levels(track) - levels[::4]).max())
    assert errors[0] > 1 > 0.35 > errors[1]
    assert np.abs(restored - clean).mean() < np.abs(frames - clean).mean() / 3
    data = noisy_speech(with_mixtures, 20, 8.0, 0)[0]
    assert (
        sentence_accuracy(
            adapted("sequential-noise", with_mixtures, data, "first_frames=10", "phase=0"), data
        )
        > 0.85
    )
