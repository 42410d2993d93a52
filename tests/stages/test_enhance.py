"""The stages enhance and measure."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from front_ends import RATE, data_folder, white

from aurora_cli.config import load_config
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.formats.audio import read_audio, read_utterance, write_wav
from aurora_cli.formats.manifest import read_manifest, write_manifest
from aurora_cli.scoring.signal_measures import si_sdr
from aurora_cli.stages.extract import extract
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.measure import read_measures
from aurora_cli.stages.record import read_record
from aurora_cli.utterance import Utterance

MODULE = """
import json, pathlib
import numpy as np

GAIN = float(open("weights.txt").read())
calls = []

def bend(x, rate):
    calls.append(len(x))
    pathlib.Path("scratch.txt").write_text("1")
    pathlib.Path("scratch.txt").read_text()
    return GAIN * np.pad(np.tanh(20 * x), (7, 0))

def late(x, rate): return np.pad(x / 3, (321, 0))
def mute(x, rate): return 0 * x
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("bender.py").write_text(MODULE)
    Path("weights.txt").write_text("3")
    yield
    sys.modules.pop("bender", None)


def features(data, *methods):
    config = FrontEnd.parse({"steps": [*methods, *load_config("extract", "fbank")["steps"]]})
    extract(Path(data), Path("features"), config)
    return np.vstack([frames for _, frames in open_features(Path("features"))])


@pytest.mark.parametrize("rate", [RATE, 16000])
def test_stored_output_gives_the_features_of_the_step_without_running_it(aurora, rate):
    data_folder(Path("data").absolute(), rate=rate)
    method = {"step": "enhance", "function": "bender:bend"}
    chains = [[method], [{**method, "add_back": 0.3, "test_only": True}], [method, method]]
    expected = [features("data", *chain) for chain in chains]
    aurora("enhance", "data", "made", "--enhancer", "bender:bend")
    shutil.rmtree("data")
    Path("made").rename("moved")
    calls = sys.modules["bender"].calls
    calls.clear()
    for chain, frames in zip(chains, expected, strict=True):
        assert not calls
        np.testing.assert_array_equal(features("moved", *chain), frames)
    assert len(calls) == 3  # the second of two equal steps
    assert not np.array_equal(expected[0][:9], expected[1][:9])


def test_the_summary_has_the_files_read_and_the_warnings(aurora):
    data_folder(Path("data").absolute())
    said = aurora("enhance", "data", "out", "--enhancer", "bender:bend").stderr
    summary = read_record(Path("out"))["summary"]
    assert list(summary["files_read"]) == ["bender.py", "weights.txt"]
    assert summary["audio_seconds"] == 1.5 and summary["delay"] == pytest.approx(7 / RATE, abs=1e-5)
    assert "bender:bend returns audio over 12 dB louder" in said and len(summary["warnings"]) == 1


def test_si_sdr_is_the_ratio_of_the_parts_along_and_across_the_speech():
    times = np.arange(RATE) / RATE
    clean, other = np.sin(2 * np.pi * 100 * times), np.sin(2 * np.pi * 300 * times)
    assert si_sdr(clean, -5 * (clean + 0.1 * other) + 1, RATE) == pytest.approx(20)
    assert (si_sdr(clean, clean, RATE), si_sdr(clean, 0 * clean, RATE)) == (100, -100)
    assert si_sdr(0 * clean, clean, RATE) is None


def test_measures_ignore_delay_gain_and_channel_and_count_short_utterances(aurora, corpora):
    import pesq
    import pystoi

    words = [read_audio(next((corpora / "fsdd").rglob(f"{digit}_jackson_1.wav")))[0] for digit in (0, 1)]
    Path("clean").mkdir()
    utterances = []
    for name, samples in {"long": np.pad(np.concatenate(words), 1600), "short": words[0][1000:2500]}.items():
        write_wav(Path(f"clean/{name}.wav"), samples / 4, RATE)
        utterances.append(Utterance(name, "s", ("one",), Path(f"clean/{name}.wav").absolute()))
    write_manifest(Path("clean"), utterances)
    write_wav(Path("hiss.wav"), white(3 * RATE), RATE)
    aurora("add-noise", "clean", "noisy", "--noise", "hiss.wav", "--snr", 10, "--channel", "mirs")
    aurora("add-noise", "clean", "filtered", "--channel", "mirs")
    aurora("enhance", "noisy", "late", "--enhancer", "bender:late")
    aurora("enhance", "noisy", "mute", "--enhancer", "bender:mute")

    def measured(data, *options):
        printed = aurora("measure", "clean", data, "out", *options).stdout
        return read_measures(Path("out")), printed

    speech, noisy = (read_utterance(read_manifest(Path(name))[0])[0] for name in ("filtered", "noisy"))
    snr = 10 * np.log10(np.sum(speech**2) / np.sum((noisy - speech) ** 2))
    expected = {
        "si-sdr": snr,
        "stoi": pystoi.stoi(speech, noisy, RATE),
        "pesq": pesq.pesq(RATE, speech, noisy, "nb"),
    }
    for arguments in (["late"], ["mute", "--set", "add_back=0.1"]):
        values, printed = measured(*arguments)
        assert {name: column[0] for name, column in values.items()} == pytest.approx(expected, rel=0.02)
        assert (
            values["stoi"][1] is values["pesq"][1] is None
            and printed.count("1 of 2 utterances too short") == 2
        )
    assert measured("mute")[0] == {"si-sdr": [-100, -100], "stoi": [0, None], "pesq": [1, None]}
    measured("noisy", "--set", "sample=1", "--set", "measures=[si-sdr]")
    assert len(json.loads(Path("out/measures.json").read_text())["id"]) == 1
    data_folder(Path("other").absolute())
    assert "no clean speech for long, short" in aurora("measure", "other", "noisy", "out", fails=True).output
