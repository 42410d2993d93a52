import re

import numpy as np
import pytest
from front_ends import RATE, bursts, shipped, white

from aurora_cli.config import config_names, config_path
from aurora_cli.errors import AuroraError
from aurora_cli.features.cepstral_layout import layout
from aurora_cli.features.front_end import FrontEnd, difference
from aurora_cli.formats.htk_features import read_htk_features

SPEECH = bursts() + white(2 * RATE, 0.003)


@pytest.mark.parametrize("name", ["clean", "noisy"])
def test_matches_the_original_programs(reference, name):
    stem = reference / "frontend" / name
    samples = np.fromfile(f"{stem}.08", ">i2") / 32768
    etsi = read_htk_features(stem.with_suffix(".es201108.htk")).frames
    htk = read_htk_features(stem.with_suffix(".htk-mfcc.htk")).frames
    np.testing.assert_allclose(shipped("es201108")(samples, RATE)[:, :13], np.delete(etsi, 12, 1), atol=2e-4)
    np.testing.assert_allclose(shipped("es201108-c0")(samples, RATE)[:, :13], etsi[:, :13], atol=2e-4)
    np.testing.assert_allclose(shipped("htk-mfcc")(samples, RATE), htk, atol=2e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", config_names("extract"))
def test_shipped_config_gives_its_stated_dimensions_on_any_audio(name):
    front_end = shipped(name)
    stated = int(re.search(r"\((\d+)\)\.$", config_path("extract", name).read_text(), re.MULTILINE)[1])
    assert FrontEnd.parse(front_end.record()) == front_end
    assert front_end.frame_shift == 0.01
    loud = np.sign(SPEECH)
    for samples in (SPEECH, loud, np.zeros(4000), np.ones(4000), *(loud[:n] for n in (0, 1, 199, 240, 330))):
        frames = front_end(samples, front_end.sample_rate)
        assert frames.shape[1] == stated and frames.dtype == np.float32 and frames.flags.c_contiguous
        assert abs(len(frames) - 100 * len(samples) / front_end.sample_rate) < 4
        assert np.isfinite(frames).all()


@pytest.mark.parametrize(("samples", "frames"), [(199, 0), (200, 1), (279, 1), (280, 2)])
def test_frames_are_not_padded(samples, frames):
    assert len(shipped("es201108")(white(samples), RATE)) == frames


def test_digital_silence_sits_on_the_floors():
    np.testing.assert_allclose(shipped("fbank")(np.zeros(400), RATE), -50, atol=1e-4)
    np.testing.assert_allclose(shipped("es201108")(np.zeros(400), RATE)[:, 12], -50, atol=1e-4)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("spectrum.fft=128", "window of 200 samples is longer than the FFT of 128"),
        ("spectrum.fft=300", "not a power of two"),
        ("spectrum.window=0.0001", "too short"),
        ("spectrum.average=5", "power: true"),
        ("spectrum.windw=1", "did you mean 'window'"),
        ("mel.high=5000", "within 0 to 4000 Hz"),
        ("steps.2.step=mell", "did you mean 'mel'"),
        ("steps.2.step=mvn", "'mvn' takes frames, but 'spectrum' before it gives spectra"),
        ("steps.2.step=os:system", "entry point"),
        ("steps.2=mel", "must be a mapping"),
        ("steps=[{step: spectrum}]", "must end in frames"),
        ("steps=[]", "must end in frames"),
        ("copies=[[{step: spectrum}]]", "must end in audio"),
    ],
)
def test_bad_settings_are_refused_before_any_work(setting, message):
    with pytest.raises(AuroraError, match=message):
        shipped("es201108", setting)


def test_concatenation_is_its_parts_side_by_side():
    parts = [shipped(name)(SPEECH, RATE) for name in ("mfcc-ss", "ff2")]
    np.testing.assert_array_equal(shipped("mfcc-ss-ff2")(SPEECH, RATE), np.hstack(parts))
    with pytest.raises(AuroraError, match="shifts differ"):
        shipped("mfcc-ss-ff2", "concatenate.parts.0.spectrum.shift=0.02")


def test_difference_names_what_differs_and_nothing_else():
    plain = shipped("es201108-c0").record()
    assert difference(plain, shipped("es201108-c0", "copies=[[{step: level}]]", "seed=4").record()) is None
    assert difference(plain, shipped("power-c0").record()) == "spectrum.power: false against true"
    assert "deltas] against [" in difference(plain, shipped("mvn").record())
    assert "MFCC_E" in difference(plain, {"imported": "MFCC_E"})
    assert difference({"imported": "MFCC_E"}, {"imported": "MFCC_E"}) is None
    changed = shipped("mfcc-ss-ff2", "concatenate.parts.1.mel.bands=14").record()
    assert (
        difference(shipped("mfcc-ss-ff2").record(), changed) == "concatenate.parts.1.mel.bands: 13 against 14"
    )


def test_imported_features_have_no_runnable_front_end():
    with pytest.raises(AuroraError, match="imported"):
        FrontEnd.parse({"imported": "MFCC_E"})


def test_layout_maps_log_bands_to_the_statics():
    front_end = shipped("power-c0", "cepstrum.lifter=22", "cepstrum.scaled=true")
    found = layout(front_end.record())
    bands = shipped("fbank", "spectrum.power=true")(SPEECH, RATE)
    assert (found.statics, found.bands, found.power, found.delta_windows) == (13, 23, True, (3, 2))
    np.testing.assert_allclose(bands @ found.matrix.T, front_end(SPEECH, RATE)[:, :13], atol=1e-3)
    assert not layout(shipped("es201108-c0").record()).power
    assert np.linalg.matrix_rank(layout(shipped("periodogram").record()).matrix) == 24


@pytest.mark.parametrize(("name", "cause"), [("es201108", "energy"), ("mvn", "mvn"), ("lpcc", "mel")])
def test_layout_refuses_other_statics(name, cause):
    with pytest.raises(AuroraError, match=f"'{cause}'"):
        layout(shipped(name).record())
