from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, random_model, reloaded, sentence_accuracy

from aurora_cli.config import load_config
from aurora_cli.features.balance import speaker_shares
from aurora_cli.models.convolutional import planes_of
from aurora_cli.models.transforms import Chain
from aurora_cli.stages import extract, train
from aurora_cli.training.augmentation import Augmentation, Example, Sounds, reordered
from aurora_cli.training.criterion import SequenceCriterion
from aurora_cli.training.job import Job
from aurora_cli.training.methods.convolutional import Lesson, _drawn, _to_bands, _word_spans
from aurora_cli.training.optimiser import orthogonalised
from aurora_cli.training.supervision import Supervision

BANDS = 13
SMALL = ["filters=4", "width=12", "dilations=[1, 3]", "batch=4", "augmentation.time_masks=1"]
FRONT_END = extract.resolve(load_config("extract", "band-powers", [f"mel.bands={BANDS}"])).record()


def trainer(*settings):
    return train.resolve(load_config("train", "convolutional", [*SMALL, *settings]))


@pytest.fixture(scope="module")
def speech():
    rng = np.random.default_rng(0)
    model = replace(random_model(rng, dim=BANDS), front_end=FRONT_END)
    return model, *(replace(draw_speech(rng, model, count), front_end=FRONT_END) for count in (80, 20))


@pytest.fixture(scope="module")
def examples(speech):
    model, data, _ = speech
    labels = Supervision(model, data).labels(Job(data))
    return [
        Example(frames, states, each.words, _word_spans(states, each.words, model.hmms))
        for (each, frames), states in zip(data, labels, strict=True)
    ]


def test_gradients_match_finite_differences(speech, examples):
    method = trainer("sequence_weight=2", "sequence_scale=0.3")
    network = method._untrained(examples, speech[0].emission.num_states)
    rng = np.random.default_rng(1)
    weights = {name: each + rng.normal(0, 0.1, each.shape) for name, each in network.weights.items()}
    lesson = Lesson(
        replace(network, weights=weights), [], np.ones(0), None, SequenceCriterion(speech[0].hmms, 0.3)
    )
    batch = [each._replace(frames=each.frames.astype(float)) for each in examples[:3]]

    def gradient(with_sequence):
        found = method.gradient(lesson, batch, np.random.default_rng(2), with_sequence)
        return found.weights, found.sums[2] + 2 * found.sums[3]

    # The search sums in float32, so the sequence criterion needs the larger step.
    for with_sequence, step, tolerance in ((False, 1e-6, 1e-4), (True, 2e-4, 0.03)):
        analytic, _ = gradient(with_sequence)
        for name, values in weights.items():
            direction = (
                analytic[name] / np.linalg.norm(analytic[name])
                + rng.normal(size=values.shape) / values.size**0.5
            )
            ends = []
            for sign in (1, -1):
                weights[name] = values + sign * step * direction
                ends.append(gradient(with_sequence)[1])
            weights[name] = values
            expected = (analytic[name] * direction).sum()
            assert (ends[0] - ends[1]) / (2 * step) == pytest.approx(
                expected, rel=tolerance, abs=tolerance
            ), name


def test_an_utterance_does_not_hear_its_neighbours_in_a_batch_nor_its_channel(speech, examples):
    network = trainer()._untrained(examples, speech[0].emission.num_states)
    planes = [planes_of(each.frames, 2.0) for each in examples[:3]]
    apart = np.concatenate([network.forward([each])[0] for each in planes])
    np.testing.assert_allclose(network.forward(planes)[0], apart, atol=1e-4)
    frames, states = examples[0].frames, np.arange(network.num_states, dtype=np.int32)
    tilted = frames + np.linspace(-2, 5, BANDS, dtype=np.float32)
    np.testing.assert_allclose(network.scores(tilted, states), network.scores(frames, states), atol=1e-3)


def test_it_learns_to_recognise_and_is_stored(speech, tmp_path):
    model, data, test = speech
    method = trainer("epochs=10", "rate=0.02", "width=24", "filters=8", "augmentation.warp=0")
    assert sentence_accuracy(reloaded(method.train(Job(data, model)), tmp_path), test, penalty=-4) > 0.8


def test_on_cepstra_it_reads_the_bands_that_they_describe():
    cepstra = extract.resolve(load_config("extract", "power-balanced", ["cepstrum.order=31"]))
    bands = extract.resolve(load_config("extract", "band-powers"))
    samples = np.random.default_rng(7).normal(0, 0.1, 4000).astype(np.float32)
    recovered = Chain(_to_bands(cepstra.record()))(cepstra(samples, 8000))
    np.testing.assert_allclose(recovered, bands(samples, 8000), atol=1e-3)


def test_a_killed_training_and_more_threads_give_the_same_model(speech, tmp_path, monkeypatch):
    model, data, _ = speech
    method, data = trainer("epochs=3", "augmentation.noisy=0.5"), data.subset(range(12))
    monkeypatch.setattr("aurora_cli.training.remix.SHORTEST_PAUSE", 5)
    monkeypatch.setattr("aurora_cli.training.remix.MARGIN", 0)
    whole = method.train(Job(data, model))
    method.train(Job(data, model, checkpoints=tmp_path))
    for path in tmp_path.glob("step-[23].*"):
        path.unlink()
    resumed = method.train(Job(data, model, checkpoints=tmp_path, jobs=2))
    for name, weights in whole.emission.weights.items():
        np.testing.assert_array_equal(resumed.emission.weights[name], weights)


@pytest.mark.parametrize(("balance", "ratio"), [(0, 16), (0.5, 4), (1, 1)])
def test_balance_evens_out_the_speakers_time_in_an_epoch_of_the_same_length(balance, ratio):
    speakers, lengths = ["much"] * 32 + ["little"] * 4, np.array([100] * 32 + [50] * 4)
    shares, rng = speaker_shares(speakers, lengths, balance), np.random.default_rng(6)
    heard = sum(np.bincount(_drawn(shares, rng), minlength=36) for _ in range(200)) * lengths / 200
    assert heard[:32].sum() / heard[32:].sum() == pytest.approx(ratio, rel=0.05)
    assert heard.sum() == pytest.approx(lengths.sum(), rel=0.03)


def test_reordered_words_take_their_frames_and_states_along(speech, examples):
    example = next(each for each in examples if len(set(each.words)) == 3)
    changed = reordered(example, np.random.default_rng(3))
    assert changed.words != example.words
    assert changed.spans == _word_spans(changed.states, changed.words, speech[0].hmms)
    for word, span in zip(changed.words, changed.spans, strict=True):
        before = example.spans[example.words.index(word)]
        np.testing.assert_array_equal(changed.frames[slice(*span)], example.frames[slice(*before)])


def test_noise_is_added_at_the_ratio_asked_for_and_only_if_asked():
    rng = np.random.default_rng(4)
    frames = np.where(np.arange(400) < 200, 0, -30).astype(np.float32)[:, None] * np.ones(BANDS, np.float32)
    example = Example(frames, np.zeros(400, int), (), [])
    sounds = Sounds([rng.normal(5, 0.3, (50, BANDS)).astype(np.float32)], [])
    still = {"tempo": 0, "warp": 0, "swell": 0, "babble": 0, "low": 10, "high": 10}
    np.testing.assert_allclose(Augmentation(**still).varied(example, sounds, rng).frames, frames)
    noisy = Augmentation(**still, noisy=1).varied(example, sounds, rng).frames
    assert np.exp(noisy[200:]).mean() == pytest.approx(0.5 / 10, rel=0.05)


@pytest.mark.parametrize("shape", [(40, 12), (12, 40)])
def test_an_orthogonalised_matrix_keeps_its_singular_vectors(shape):
    matrix = np.random.default_rng(5).normal(0, 30, shape).astype(np.float32)
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    inner = left.T @ orthogonalised(matrix) @ right.T
    np.testing.assert_allclose(inner, np.diag(np.diag(inner)), atol=0.01)
    assert 0.6 < np.diag(inner).min() < np.diag(inner).max() < 1.25
