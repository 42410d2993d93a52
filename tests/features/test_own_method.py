import re
import sys
from pathlib import Path

import numpy as np
import pytest
from front_ends import RATE, bursts, data_folder, shipped, white

from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError
from aurora_cli.features.front_end import FrontEnd, difference
from aurora_cli.features.own_method import with_own_method
from aurora_cli.features.processed_files import processed_path
from aurora_cli.features.step import STEPS
from aurora_cli.formats.audio import read_utterance, write_wav
from aurora_cli.formats.htk_features import write_htk_features
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.stages.extract import extract
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.fingerprint import config_fingerprint
from aurora_cli.utterance import Utterance

GUIDE = (Path(__file__).parents[2] / "docs" / "own-method.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```python\n# (\w+\.py)\n(.*?)```", GUIDE, re.DOTALL))
MODULE = """
import time
import numpy as np

busy = False

def double(samples, rate):
    global busy
    assert not busy
    busy = True
    time.sleep(0.01)
    samples *= 2
    busy = False
    return samples

def pairs(samples, rate): return samples.reshape(-1, 2)
def nan(samples, rate): return samples * np.nan
def nothing(samples, rate): pass
def broken(samples, rate): return 1 / 0
"""
DOUBLER = """
import array, sys, wave
with wave.open(sys.argv[1]) as source, wave.open(sys.argv[2].removeprefix("--to="), "w") as target:
    target.setparams(source.getparams())
    target.writeframes(array.array("h", [2 * x for x in array.array("h", source.readframes(1 << 20))]))
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A user's working directory, with their module and a data folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(MODULE)
    data_folder(tmp_path / "data", noise="babble", snr=5, channel="g712")
    yield
    for name in ("mine", "mymodule", "mysteps"):
        sys.modules.pop(name, None)


def own(kind, value, test_only=False):
    return FrontEnd.parse(with_own_method(load_config("extract", "fbank"), kind, value, test_only))


def extracted(config):
    extract(Path("data"), Path("out"), config, jobs=3)
    return np.vstack([frames for _, frames in open_features(Path("out"))])


def assert_doubles_the_audio(config):
    np.testing.assert_allclose(extracted(config), extracted(shipped("fbank")) + np.log(2), atol=1e-4)


def test_enhancer_runs_one_call_at_a_time():
    assert_doubles_the_audio(own("enhancer", "mine:double"))


def test_function_features_are_stored_as_returned():
    audio = np.concatenate([read_utterance(item)[0] for item in read_manifest(Path("data"))])
    np.testing.assert_array_equal(extracted(own("features-from", "mine:pairs")).ravel(), audio)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("mine:nan", "utterance u0: mine:nan returned NaN"),
        ("mine:nothing", "must return floats"),
        ("mine:pairs", r"shape \(samples,\)"),
        ("mine:broken", r"utterance u0: mine:broken: ZeroDivisionError.*mine.py:\d+"),
        ("mine:absent", "cannot load"),
        ("absent:denoise", "no such module"),
    ],
)
def test_a_functions_faults_are_named(function, message):
    with pytest.raises(AuroraError, match=message):
        extracted(own("enhancer", function))
    assert not Path("out").exists()


def test_command_gets_its_arguments_without_a_shell():
    Path("my doubler.py").write_text(DOUBLER)
    config = own("command", f"{sys.executable} -S 'my doubler.py' {{input}} --to={{output}} ; touch marker")
    assert_doubles_the_audio(config)
    assert not Path("marker").exists()
    assert list(config.outside_files()) == [Path(sys.executable), Path("my doubler.py")]


@pytest.mark.parametrize(
    ("code", "timeout", "message"),
    [
        ("import sys; sys.exit('no licence')", 60, "status 1:\nno licence"),
        ("pass", 60, "wrote no"),
        ("import time; time.sleep(60)", 0.2, "did not finish in 0.2 s"),
    ],
)
def test_a_commands_faults_are_named(code, timeout, message):
    raw = own("command", [sys.executable, "-S", "-c", code, "{input}", "{output}"]).record()
    raw["steps"][0]["timeout"] = timeout
    with pytest.raises(AuroraError, match=f"utterance u0: .*{message}"):
        extracted(FrontEnd.parse(raw))


def test_a_command_must_exist_and_name_both_files():
    with pytest.raises(AuroraError, match="not on PATH"):
        extracted(own("command", "./absent {input} {output}"))
    with pytest.raises(AuroraError, match="no argument holds"):
        own("command", "cp {input} out.wav")


def test_audio_folder_replaces_the_audio():
    Path("done/babble_5dB_g712").mkdir(parents=True)
    for item in read_manifest(Path("data")):
        write_wav(Path(f"done/babble_5dB_g712/{item.id}.wav"), 2 * read_utterance(item)[0], RATE)
    config = own("audio-folder", "done")
    assert_doubles_the_audio(config)
    before = config_fingerprint(config)
    Path("done/babble_5dB_g712/u1.wav").unlink()
    assert config_fingerprint(config) != before
    with pytest.raises(AuroraError, match=r"no file .*babble_5dB_g712/u1\.wav"):
        extracted(config)
    with pytest.raises(AuroraError, match="not new audio"):
        config(white(800), RATE)


def test_feature_folder_reads_npy_and_htk_and_refuses_damage():
    folder, frames = Path("done/babble_5dB_g712"), white(60).reshape(3, 5, 4)
    folder.mkdir(parents=True)
    np.save(folder / "u0.npy", np.asfortranarray(frames[0], ">f8"))
    write_htk_features(folder / "u1.htk", frames[1])
    np.save(folder / "u2.npy", frames[2])
    config = own("feature-folder", "done")
    np.testing.assert_array_equal(extracted(config), np.vstack(frames))

    whole = (folder / "u2.npy").read_bytes()
    for damage in (
        lambda path: path.write_bytes(whole[:-8]),
        lambda path: path.write_bytes(whole.replace(b"}", b"(")),
        lambda path: path.write_bytes(b""),
        lambda path: np.save(path, np.array([[{}]])),
        lambda path: np.save(path, frames),
        lambda path: np.save(path, frames[0] * np.nan),
    ):
        damage(folder / "u2.npy")
        with pytest.raises(AuroraError, match=r"u2\.npy"):
            extracted(config)


def test_processed_paths_separate_conditions_and_stay_inside():
    def path(name="a", **extra):
        return processed_path(Path("done"), Utterance(name, "s", (), None, extra))

    assert path() == Path("done/clean/a.wav")
    assert path(channel="mirs") == Path("done/clean_mirs/a.wav")
    assert path(noise="car", snr=-5.0) == path(noise="car", snr=-5) == Path("done/car_-5dB/a.wav")
    assert path("../x", noise="..").resolve().parents[1] == Path("done").resolve()


def test_only_a_test_only_method_is_invisible_to_a_model():
    plain = shipped("fbank")
    assert "enhance" in difference(plain.record(), own("enhancer", "mine:double").record())
    hidden = own("enhancer", "mine:double", test_only=True)
    assert difference(plain.record(), hidden.record()) is None
    assert hidden.for_training() == plain
    assert difference(own("audio-folder", "here").record(), own("audio-folder", "moved").record()) is None
    with pytest.raises(AuroraError, match="training as well"):
        own("features-from", "mine:pairs", test_only=True)


def test_a_record_declares_outside_code_without_running_it():
    inner = own("enhancer", "mine:double").record()["steps"]
    nested = FrontEnd.parse({"steps": [{"step": "concatenate", "parts": [{"steps": inner}]}]})
    assert nested.runs_outside_code and own("command", "cp {input} {output}").runs_outside_code
    assert not shipped("wiener").runs_outside_code
    assert list(nested.outside_files()) == [Path("mine.py").absolute()]
    assert "mine" not in sys.modules


def test_the_guides_denoiser_removes_noise():
    Path("mymodule.py").write_text(EXAMPLES["mymodule.py"])
    config, clean = own("enhancer", "mymodule:denoise"), bursts()
    noisy = clean + white(len(clean), 0.03)
    denoised = config.steps[0].apply(config.signal(noisy, RATE)).values
    assert np.mean((denoised - clean) ** 2) < np.mean((noisy - clean) ** 2) / 3
    assert extracted(config).shape == extracted(shipped("fbank")).shape


def test_the_guides_package_registers_a_step(monkeypatch):
    Path("mysteps.py").write_text(EXAMPLES["mysteps.py"])
    Path("mysteps-1.dist-info").mkdir()
    Path("mysteps-1.dist-info/METADATA").write_text("Name: mysteps\nVersion: 1\n")
    Path("mysteps-1.dist-info/entry_points.txt").write_text("[aurora_cli.steps]\nclip = mysteps:Clip\n")
    monkeypatch.syspath_prepend(Path.cwd())
    assert "clip" in STEPS.names()
    raw = load_config("extract", "fbank")
    config = FrontEnd.parse({"steps": [*raw["steps"], {"step": "clip", "limit": 9}]})
    np.testing.assert_array_equal(extracted(config), extracted(shipped("fbank")).clip(-9, 9))
