import json
from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, numeric_gradient, random_model, state_scores, trained, write_folder
from scipy.special import softmax

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.search.competition import Contest, contest
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages.model_folder import write_model
from aurora_cli.training.gpd import descent_direction
from aurora_cli.training.methods.mce import MinimumError
from aurora_cli.training.methods.sme import SoftMargin
from aurora_cli.training.statistics import Moments


@pytest.mark.parametrize("method", [SoftMargin(), MinimumError(theta=0.3)], ids=["sme", "mce"])
@pytest.mark.parametrize("seed", range(2))
def test_gradients_match_finite_differences(method, seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, dim=3, spread=0.7)
    ((utterance, frames),), gmm, decoder = draw_speech(rng, model, 1), model.emission, Decoder(model)
    scores = decoder.loop_scores((gmm, frames))
    found = contest(decoder, utterance.words, scores, method.competitor_count())
    assert found.correct.words == utterance.words not in [path.words for path in found.competitors]
    deviations = np.sqrt(gmm.variances)
    parameters = [gmm.means / deviations, np.log(deviations), np.log(gmm.weights), np.array([1.5])]

    def loss():
        """In float64, along the same paths."""
        weights = np.concatenate([softmax(part) for part in np.split(parameters[2], gmm.offsets[1:-1])])
        moved = replace(
            gmm, means=parameters[0] * deviations, variances=np.exp(2 * parameters[1]), weights=weights
        )
        new = state_scores(moved, frames)
        paths = [
            replace(path, score=path.score + (new - scores)[np.arange(len(frames)), path.states].sum())
            for path in (found.correct, *found.competitors)
        ]
        return method.loss(Contest(paths[0], paths[1:], new), parameters[3][0]).value

    result, moments = method.loss(found, 1.5), Moments.zeros(*gmm.means.shape)
    moments.add(frames, gmm.split(frames, result.slopes, floor=0))
    direction = descent_direction(gmm, moments, np.arange(len(gmm.weights)))
    assert np.abs(direction.means).max() > 1e-3
    for parameter, descent in zip(parameters, [*direction, -result.margin_slope], strict=True):
        np.testing.assert_allclose(-descent, numeric_gradient(loss, parameter), atol=1e-5, rtol=1e-3)


@pytest.fixture(scope="module")
def confusable():
    rng = np.random.default_rng(3)
    model = random_model(rng, dim=6, spread=0.6)
    shifted = replace(
        model.emission, means=model.emission.means + 0.4 * rng.normal(size=model.emission.means.shape)
    )
    return replace(model, emission=shifted), draw_speech(rng, model, 100)


@pytest.mark.parametrize("config", ["sme", "mce"])
def test_descent_lowers_the_loss_and_the_errors_with_any_number_of_threads(confusable, config):
    model, history = trained(config, confusable[1], "epochs=4", init=confusable[0])
    assert history[-1]["loss"] < history[0]["loss"]
    assert history[-1]["wrong"] < history[0]["wrong"]
    threaded, _ = trained(config, confusable[1], "epochs=4", init=confusable[0], jobs=2)
    np.testing.assert_array_equal(model.emission.means, threaded.emission.means)


def test_a_larger_weight_learns_a_wider_margin(confusable):
    margins = [
        trained("sme", confusable[1], "epochs=3", f"weight={w}", init=confusable[0])[1][-1]["margin"]
        for w in (0.01, 1, 25)
    ]
    assert 0 < margins[0] < margins[1] < margins[2]


@pytest.mark.parametrize("config", ["sme", "mce"])
def test_most_skipped_limits_the_utterances_too_short_to_compete(confusable, aurora, tmp_path, config):
    model, data = confusable[0], confusable[1].subset(range(10))
    frames = [each[:2] if index < 3 else each for index, (_, each) in enumerate(data)]
    utterances = [*data.utterances[:-1], replace(data.utterances[-1], words=())]
    features = write_folder(tmp_path / "features", FeatureSet.in_memory(utterances, frames))
    (tmp_path / "model").mkdir()
    write_model(tmp_path / "model", model)
    command = ["train", features, tmp_path / "out", "--init", tmp_path / "model", "--config", config]
    assert "3 of 10 utterances" in aurora(*command, "--set", "most_skipped=0.2", fails=True).output
    aurora(*command, "--set", "most_skipped=0.3", "--set", "epochs=1")
    summary = json.loads((tmp_path / "out/stage.json").read_text())["summary"]
    assert summary["skipped"] == ["u0", "u1", "u2", "u9"]
