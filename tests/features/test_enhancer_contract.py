"""What a user's enhancer may be, return and do."""

import logging
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from front_ends import RATE, bursts, data_folder, run, step, tone, white

from aurora_cli.errors import AuroraError
from aurora_cli.features.audio_change import Change, complaints
from aurora_cli.features.delay import added_back, advanced, delay_of
from aurora_cli.features.front_end import FrontEnd, difference

MODULE = """
import numpy as np

made = []

class Tensor:
    dtype = "float32"
    def __init__(self, values, free=False): self.values, self.free = values, free
    def detach(self): return self
    def cpu(self): return Tensor(self.values, True)
    def __array__(self, *arguments, **options):
        if not self.free: raise TypeError("on another device")
        return self.values

def half(x): return x / 2
def pcm(x, rate): return (x * 16384).astype(np.int16)[None]
def column(x, rate): return (x / 2).astype(np.float64)[:, None]
def tensor(x, rate): return Tensor(x[None, None] / 2)
def listed(x, rate): return (x / 2).tolist()
def doubled_rate(x, rate): return np.interp(np.arange(2 * len(x)) / 2, np.arange(len(x)), x / 2), 2 * rate
def rate_first(x, rate): return rate, x / 2

def wide(x, rate):
    assert rate == 22050 and len(x) == 22053
    return x / 2
wide.sample_rate = 22050

class Model:
    sample_rate = 16000
    def __init__(self, gain=0.5):
        made.append(gain)
        self.gain = gain
    def __call__(self, x, rate): return self.enhance(x, rate)
    def enhance(self, x, rate):
        assert rate == 16000
        return self.gain * x
model = Model()

class Mute:
    def clean(self, x, rate): return x

def rate_as_level(x, rate): return np.full_like(x, rate / 1e6)
def stereo(x, rate): return np.stack([x, x])
def two_arrays(x, rate): return x, x[:5]
def no_rate(x, rate): return x, 0.5

def loud(x, rate): return x * 32768
def faint(x, rate): return x / 32768
def silent(x, rate): return 0 * x
def at_48k(x, rate): return np.repeat(x, 6)
def trimmed(x, rate): return x[: len(x) * 2 // 3]
def late(x, rate): return np.pad(x, (800, 0))[: len(x)]
def framed(x, rate): return np.pad(x / 10, (80, 160))
"""
MEDDLER = """
import argparse, logging, os, signal, sys, threading, warnings
import numpy as np

argparse.ArgumentParser().parse_args()
threading.Thread(target=threading.Event().wait, args=(60,), daemon=False).start()
os.chdir("data")

def meddle():
    np.seterr("raise")
    warnings.simplefilter("error")
    logging.disable()
    logging.basicConfig(force=True)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = None
meddle()

def denoise(x, rate):
    meddle()
    assert os.path.exists("u0.wav")
    return x
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("forms.py").write_text(MODULE)
    yield
    for name in ("forms", "meddler", "neighbour"):
        sys.modules.pop(name, None)


def through(function, samples, **settings):
    return run(samples, step("enhance", function=function, **settings))


@pytest.mark.parametrize(
    "name",
    [
        *("half", "pcm", "column", "tensor", "listed", "doubled_rate", "rate_first", "wide"),
        *("Model", "Model.enhance", "model", "model.enhance"),
    ],
)
def test_every_form_gives_the_same_audio(name, caplog):
    given = tone(200, RATE + 1) * np.hanning(RATE + 1)
    result = through(f"forms:{name}", given)
    assert result.dtype == np.float32 and not caplog.records
    np.testing.assert_allclose(result, given / 2, atol=2e-4)


def test_a_class_is_made_once_for_its_arguments():
    for gain in (0.25, 0.25, 2, 0.25):
        result = through("forms:Model", tone(200), arguments={"gain": gain})
        assert result.std() == pytest.approx(gain * tone(200).std(), rel=0.01)
    assert sys.modules["forms"].made == [0.5, 0.25, 2]


def test_a_step_can_state_the_rate_for_a_function_or_a_program():
    assert through("forms:rate_as_level", white(800), sample_rate=48000)[400] == pytest.approx(
        0.048, rel=0.01
    )
    code = "import sys, shutil, wave; assert wave.open(sys.argv[1]).getframerate() == 16000; shutil.copy(*sys.argv[1:])"
    program = step(
        "command", arguments=[sys.executable, "-S", "-c", code, "{input}", "{output}"], sample_rate=16000
    )
    np.testing.assert_allclose(run(tone(200), program)[50:-50], tone(200)[50:-50], atol=5e-4)


def test_a_file_is_found_by_its_path_and_wins_over_an_installed_namesake():
    Path("models").mkdir()
    Path("models/neighbour.py").write_text("GAIN = 3")
    Path("models/my net.py").write_text("from neighbour import GAIN\ndef f(x, rate): return GAIN * x")
    Path("json.py").write_text("def f(x, rate): return 2 * x")
    given = white(100)
    np.testing.assert_allclose(through("models/my net.py:f", given), 3 * given)
    for reference in ("json:f", "json.py:f"):
        np.testing.assert_allclose(through(reference, given), 2 * given)
        assert list(step("enhance", function=reference).outside_files()) == [Path("json.py").absolute()]
    assert hasattr(sys.modules["json"], "dumps")


def test_a_loaded_function_follows_its_caller_to_another_folder(monkeypatch):
    monkeypatch.setattr("__main__.reads", lambda x: x * int(Path("gain").read_text()), raising=False)
    for gain in (2, 3):
        Path("next").mkdir()
        monkeypatch.chdir("next")
        Path("gain").write_text(str(gain))
        np.testing.assert_allclose(through("__main__:reads", white(100)), gain * white(100))


def test_a_function_in_main_serves_and_may_be_defined_anew(monkeypatch):
    for gain in (2, 3):
        monkeypatch.setattr("__main__.my_cell", lambda x, rate, gain=gain: gain * x, raising=False)
        np.testing.assert_allclose(through("__main__:my_cell", white(100)), gain * white(100))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("forms:stereo", r"shape \(samples,\), not float32 of \(2, 100\)"),
        ("forms:two_arrays", "must return one array, not this tuple"),
        ("forms:no_rate", "the rate that it returns must be from 1000"),
        ("forms:Mute", "name its method, as in forms:Mute.clean"),
        ("forms.py", "write module:name or path/to/file.py:name"),
        ("rnoise", "did you mean 'rnnoise'"),
        ("script:f", r"script:f.*command-line arguments.*script\.py:2"),
    ],
)
def test_mistakes_are_named(function, message):
    Path("script.py").write_text(
        "import argparse\np = argparse.ArgumentParser(); p.add_argument('x'); p.parse_args()"
    )
    with pytest.raises(AuroraError, match=message):
        through(function, white(100))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("loud", "16-bit scale"),
        ("faint", "dividing by 32768"),
        ("silent", "silence"),
        ("at_48k", "6 times as many samples as it gets, probably at 48000 Hz"),
        ("trimmed", "much shorter"),
        ("late", "100 ms late"),
        ("framed", None),
    ],
)
def test_a_suspect_output_gets_one_warning_with_its_cause(name, cause, caplog):
    for seed in range(2):
        through(f"forms:{name}", white(RATE, seed=seed))
    assert len(caplog.messages) == (cause is not None)
    assert all(f"forms:{name} " in message and cause in message for message in caplog.messages)


def test_erased_speech_is_not_also_called_late():
    (complaint,) = complaints(Change(gain=-50, stretch=1, added=0, delay=0.24), RATE)
    assert "quieter" in complaint


def test_what_an_enhancer_does_to_the_process_is_undone(monkeypatch):
    def state():
        root, handler = logging.getLogger(), signal.getsignal(signal.SIGINT)
        shared = [*warnings.filters, *root.handlers, *sys.argv]
        return np.geterr(), Path.cwd(), root.manager.disable, handler, sys.stdout, shared

    Path("meddler.py").write_text(MEDDLER)
    data_folder(Path("data").absolute())
    monkeypatch.setattr(sys, "argv", ["aurora", "--unknown"])
    through("forms:half", white(100))  # the first use imports SciPy, which adds filters of its own
    before = state()
    for _ in range(2):
        through("meddler:denoise", white(100))
    assert state() == before

    # Its thread would otherwise keep the program alive for a minute.
    command = [sys.executable, "-m", "aurora_cli", "enhance", "data", "out", "--enhancer", "meddler:denoise"]
    root = os.fspath(Path(__file__).parents[2])
    done = subprocess.run(
        [*command, "-j1"], env={**os.environ, "PYTHONPATH": root}, capture_output=True, timeout=50
    )
    assert done.returncode == 0 and b"3 utterances" in done.stderr


@pytest.mark.parametrize("delay", [-700, -1, 0, 48, 3000])
def test_adding_back_undoes_delay_and_polarity(delay):
    speech = bursts() * np.abs(white(2 * RATE, 1, seed=1))
    noisy = speech + white(len(speech), 0.03)
    enhanced = -np.roll(speech, delay)[:-100]
    assert delay_of(enhanced, noisy, RATE) == delay
    np.testing.assert_allclose(
        added_back(enhanced, noisy, 0.25, RATE), 0.75 * speech + 0.25 * noisy, atol=1e-6
    )
    np.testing.assert_array_equal(added_back(enhanced, noisy, 1, RATE), noisy)


def test_shifting_never_fails_on_short_audio():
    for length in range(4):
        samples = np.arange(1, length + 1, dtype=np.float32)
        for delay in range(-5, 6):
            expected = [samples[k + delay] if 0 <= k + delay < length else 0 for k in range(3)]
            assert advanced(samples, delay, 3).tolist() == expected


def test_a_released_models_record_still_matches():
    released = {"step": "enhance", "function": "forms:half", "arguments": {}, "files": []}
    released |= {"thread_safe": False, "test_only": False}
    frames = {"step": "python-features", "function": "forms:half"}
    record = FrontEnd.parse({"steps": [released, frames]}).record()
    assert record["steps"][0] == released
    mixed = FrontEnd.parse({"steps": [{**released, "add_back": 0.1}, frames]}).record()
    assert "add_back" in difference(record, mixed)
