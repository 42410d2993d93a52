import numpy as np
import pytest

from aurora_cli.config import load_config
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.stages import extract
from aurora_cli.training.remix import Remix
from aurora_cli.utterance import Utterance


def test_a_pause_is_added_to_the_speech_at_the_ratio_asked_for():
    rng, front_end = np.random.default_rng(0), extract.resolve(load_config("extract", "fbank")).record()
    hum = np.linspace(0, 2, 23)
    frames = np.vstack([np.tile(hum, (20, 1)), rng.normal(5, 0.3, (30, 23))]).astype(np.float32)
    data = FeatureSet.in_memory([Utterance("u", "s", ("one",))], [frames], front_end=front_end)
    remix = Remix(share=1, low=6, high=6, colour=0)
    pauses = remix.pauses(data, [np.repeat([9, 0], [20, 30])], [9])
    power = np.exp(2.0 * frames)
    added = np.exp(2.0 * remix.apply(data, pauses, 0).frames(0)) - power
    assert 10 * np.log10(power.mean() / added.mean()) == pytest.approx(6, abs=0.01)
    np.testing.assert_allclose(added / added[:, :1], np.exp(2 * np.tile(hum, (50, 1))), rtol=0.01)
    np.testing.assert_array_equal(Remix(share=0).apply(data, pauses, 0).frames(0), frames)
