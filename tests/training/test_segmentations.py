"""Methods that train on a segmentation, or on a part of the data, recover what made the data."""

from dataclasses import replace

import numpy as np
from made_up import draw_speech, random_model, trained

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.model import CHANNELS


def test_segmental_k_means_moves_from_a_uniform_segmentation_to_the_true_means():
    rng = np.random.default_rng(0)
    truth = random_model(rng, dim=8, most=1)
    data = draw_speech(rng, truth, 60)

    def distance(passes):
        settings = "units={states: 3, silence_states: 1}", f"schedule=[{{passes: {passes}, viterbi: true}}]"
        model = trained("ann-gmm", data, *settings)[0]
        ours, theirs = (
            each.emission.means[
                [state for word in truth.hmms.lexicon for state in each.hmms.units[word].states]
            ]
            for each in (model, truth)
        )
        return np.abs(ours - theirs).mean()

    assert distance(5) < 0.2 < 0.4 < distance(0)


def test_each_channels_model_moves_by_that_channels_shift():
    rng = np.random.default_rng(1)
    model = random_model(rng, dim=8, most=1)
    speech, shifts = draw_speech(rng, model, 60), {"near": -0.4, "far": 0.7}
    channels = [list(shifts)[index % 2] for index in range(len(speech))]
    data = FeatureSet.in_memory(
        [
            replace(each, extra={"channel": name})
            for each, name in zip(speech.utterances, channels, strict=True)
        ],
        [frames + shifts[name] for (_, frames), name in zip(speech, channels, strict=True)],
    )
    models = trained("channels", data, init=model)[0].extras[CHANNELS]["models"]
    for name, shift in shifts.items():
        assert np.abs(models[name].means - model.emission.means - shift).mean() < 0.12
