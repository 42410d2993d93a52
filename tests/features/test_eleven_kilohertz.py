"""ES 201 108 has frames of 200, 256 and 400 samples at 8, 11 and 16 kHz."""

import numpy as np
import pytest

from aurora_cli.config import load_config
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.step import walk


def front_end(name, rate, *settings):
    return FrontEnd.parse(load_config("extract", name, [f"sample_rate={rate}", *settings]))


def windows(parsed):
    return {step.lengths(parsed.sample_rate)[0] for step in walk(parsed.steps) if step.step == "spectrum"}


@pytest.mark.parametrize("name", ["es201108", "es201108-c0", "mvn"])
@pytest.mark.parametrize(
    ("rate", "window", "shift"), [(8000, 200, 80), (11000, 256, 110), (11025, 256, 110), (16000, 400, 160)]
)
def test_frames_are_the_standards(name, rate, window, shift):
    samples = np.random.default_rng(0).normal(0, 0.1, window + shift).astype(np.float32)
    parsed = front_end(name, rate)
    assert [len(parsed(samples[:length], rate)) for length in (window - 1, window, window + shift)] == [
        0,
        1,
        2,
    ]


def test_the_window_is_recorded_and_one_that_is_given_or_stored_stays():
    standard = front_end("es201108", 11000)
    assert FrontEnd.parse(standard.record()).record() == standard.record()
    assert windows(FrontEnd.parse(standard.record())) == windows(front_end("mfcc-ss-ff2", 11000)) == {256}
    old_models = {**front_end("es201108", 8000).record(), "sample_rate": 11000}
    assert windows(FrontEnd.parse(old_models)) == windows(front_end("htk-mfcc", 11000)) == {275}
