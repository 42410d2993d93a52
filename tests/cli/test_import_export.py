import json
import re
import subprocess
from dataclasses import replace

import kaldiio
import numpy as np
import pytest

from aurora_cli.errors import AuroraError
from aurora_cli.features.htk_kinds import convert_kind
from aurora_cli.formats.audio import read_utterance, write_wav
from aurora_cli.formats.ctm import read_ctm
from aurora_cli.formats.htk_features import read_htk_features, write_htk_features
from aurora_cli.formats.manifest import read_manifest, write_manifest
from aurora_cli.formats.mlf import read_mlf
from aurora_cli.formats.transcripts import read_transcripts, write_text
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.utterance import Utterance


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data(tmp_path):
    rng, folder = np.random.default_rng(0), tmp_path / "data"
    folder.mkdir()
    utterances = [
        Utterance("bob_1", "bob", ("one", "fünf"), folder / "1.wav", {"noise": "rain", "snr": 5}),
        Utterance("ann_é", "ann", (), folder / "2.wav"),
    ]
    for utterance in utterances:
        write_wav(utterance.audio, rng.normal(0, 0.1, 4000), 8000)
    write_manifest(folder, utterances)
    return folder


def contents(folder):
    return {item.id: (item.speaker, item.words, frames) for item, frames in open_features(folder)}


def test_features_survive_htk_and_kaldi(aurora, data, tmp_path):
    aurora("extract", data, "features")
    original = contents(tmp_path / "features")
    aurora("export", "htk", "features", "my htk", "--kind", "MFCC_E_D_A")
    for source in ("my htk/features.scp", "my htk/features"):
        aurora("import", "htk", source, "a", "--labels", "my htk/labels.mlf", "--speaker-pattern", "^[^_]+")
        np.testing.assert_equal(contents(tmp_path / "a"), original)
    assert open_features(tmp_path / "a").front_end == {"imported": "MFCC_E_D_A"}

    aurora("export", "kaldi", "features", "kaldi")
    theirs = dict(kaldiio.load_scp_sequential("kaldi/feats.scp"))
    np.testing.assert_equal(theirs, {name: frames for name, (_, _, frames) in original.items()})
    assert (tmp_path / "kaldi/spk2utt").read_text("utf-8") == "ann ann_é\nbob bob_1\n"
    for source in (["kaldi"], ["kaldi/feats.ark", "--labels", data]):
        aurora("import", "kaldi", *source, "b", "--config", "es201108")
        np.testing.assert_equal(contents(tmp_path / "b"), original)
    assert open_features(tmp_path / "b").front_end == open_features(tmp_path / "features").front_end
    message = aurora("import", "kaldi", "kaldi", "c", "--config", "fbank", fails=True).output
    assert "39 dimensions, but the front end named gives 23" in message


def test_audio_survives_kaldi_and_scripts(aurora, data, tmp_path):
    def heard(folder):
        return {item.id: (item.speaker, item.words, read_utterance(item)) for item in read_manifest(folder)}

    aurora("export", "kaldi", data, "kaldi")
    aurora("prepare", "kaldi", "kaldi", "a")
    np.testing.assert_equal(heard(tmp_path / "a"), heard(data))
    (tmp_path / "list.scp").write_text("bob_1.wav=data/1.wav\nann_é=data/2.wav\n", "utf-8")
    aurora("import", "audio", "list.scp", "b", "--labels", "kaldi/text", "--speakers", "kaldi/utt2spk")
    np.testing.assert_equal(heard(tmp_path / "b"), heard(data))


def test_exported_audio_is_what_audio_folder_reads(aurora, data, tmp_path):
    aurora("export", "audio", data, "wavs")
    aurora("export", "audio", data, "wavs")
    steps = [{"step": "spectrum"}, {"step": "mel"}]
    for name, first in {"plain": [], "folder": [{"step": "audio-folder", "folder": "wavs"}]}.items():
        (tmp_path / "config.yaml").write_text(json.dumps({"steps": first + steps}))
        aurora("extract", data, name, "--config", "config.yaml")
    np.testing.assert_equal(contents(tmp_path / "folder"), contents(tmp_path / "plain"))

    (tmp_path / "wavs/rain_5dB/bob_1.wav").write_text("enhanced in place")
    assert "already holds other audio" in aurora("export", "audio", data, "wavs", fails=True).output
    assert [path.read_text() for path in (tmp_path / "wavs/rain_5dB").iterdir()] == ["enhanced in place"]


def test_ids_never_lead_out_of_the_folder(aurora, data, tmp_path):
    write_manifest(data, [replace(read_manifest(data)[0], id="../../x")])
    aurora("extract", data, "features")
    aurora("export", "audio", data, "out/audio")
    aurora("export", "kaldi", data, "out/kaldi")
    assert "'../../x'" in aurora("export", "htk", "features", "out/htk", fails=True).output
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["audio", "kaldi"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "features", "out"]


def test_htk_ranges_and_faults(aurora, tmp_path):
    frames = np.arange(20, dtype=np.float32).reshape(10, 2)
    write_htk_features(tmp_path / "a.mfc", frames)
    write_htk_features(tmp_path / "b.mfc", frames, kind="FBANK")
    write_text(tmp_path / "text", {"a": ["one"]})

    def run(script, *options, fails=True):
        (tmp_path / "list").write_text(script)
        return aurora("import", "htk", "list", "out", *options, fails=fails).output

    assert "has 10 frames, not [5,10]" in run("x=a.mfc[5,10]")
    assert "'b' is FBANK" in run("a.mfc b.mfc")
    assert "text: lacks 'b'" in run("b.mfc", "--labels", "text")
    assert "cannot be turned into MFCC" in run("a.mfc", "--kind", "MFCC")
    run("x=a.mfc[5,9]", fails=False)
    np.testing.assert_equal(contents(tmp_path / "out"), {"x": ("x", (), frames[5:])})


def test_added_deltas_equal_htk(reference):
    full = read_htk_features(reference / "frontend/clean.htk-mfcc.htk").frames
    with_c0 = np.insert(full[:, :13], 12, 7, axis=1)
    np.testing.assert_allclose(convert_kind(with_c0, "MFCC_E_0", "MFCC_E_D_A", (3, 2)), full, atol=1e-5)
    np.testing.assert_allclose(convert_kind(full[:, :26], "MFCC_E_D", "MFCC_E_D_A", (3, 2)), full, atol=1e-5)


def test_kinds_that_drop_and_centre():
    frames = np.array([[1, 2, 3], [3, 6, 9]], np.float32)
    np.testing.assert_equal(convert_kind(frames, "MFCC_E_0", "MFCC_0", (2,)), frames[:, :2])
    np.testing.assert_equal(convert_kind(frames, "MFCC_E_0", "MFCC_E_Z_0", (2,)), [[-1, -2, 3], [1, 2, 9]])
    assert convert_kind(frames, "MFCC_E", "MFCC_E_D_N", (2,)).shape == (2, 5)
    for target in ("MFCC_0", "MFCC_E_A", "PLP_E"):
        with pytest.raises(AuroraError, match="cannot be turned"):
            convert_kind(frames, "MFCC_E", target, (2,))


def test_hypotheses_survive_each_format(aurora, data, tmp_path):
    (tmp_path / "in.ctm").write_text("bob_1 A 0.5 0.25 two 0.5\nbob_1 A 0 0.1 sil\nbob_1 A 0.1 0.4 one\n")
    aurora("import", "ctm", "in.ctm", "hyp", "--labels", data)
    for name in ("mlf", "trn", "text", "ctm"):
        aurora("export", name, "hyp", f"out.{name}")
        aurora("import", name, f"out.{name}", name, "--labels", data)
        assert read_transcripts(tmp_path / name / "hyp.txt") == {"bob_1": ("one", "two"), "ann_é": ()}
    assert read_mlf(tmp_path / "out.mlf")["bob_1"][1][:3] == ("two", 0.5, 0.75)
    assert read_ctm(tmp_path / "ctm/hyp.ctm")["bob_1"][1] == ("two", 0.5, 0.25, 0.5)
    assert json.loads(aurora("score", "hyp", "hyp", "--json").stdout)["S"] == 1
    aurora("export", "trn", "hyp", "ref.trn", "--references")
    assert read_transcripts(tmp_path / "ref.trn")["bob_1"] == ("one", "fünf")
    assert "no word times" in aurora("export", "ctm", "trn", "none.ctm", fails=True).output
    assert "stage folder" in aurora("export", "trn", "hyp", "hyp/hyp.txt", fails=True).output


def test_sclite_scores_our_trn_to_the_same_counts(aurora, program, tmp_path):
    rng = np.random.default_rng(1)
    for name in ("ref", "hyp"):
        words = {f"s_{index}": rng.choice(["one", "two", "oh"], rng.integers(8)) for index in range(200)}
        write_text(tmp_path / name, words)
        aurora("export", "trn", name, f"{name}.trn")
    command = [
        program("sctk"),
        "sclite",
        "-r",
        "ref.trn",
        "-h",
        "hyp.trn",
        "-i",
        "rm",
        "-o",
        "rsum",
        "stdout",
    ]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = [int(count) for count in re.findall(r"\d+", re.search(r"\| Sum .*", report)[0])]
    ours = json.loads(aurora("score", "ref", "hyp", "--costs", "sclite", "--json").stdout)
    assert theirs[:6] == [200, *(ours[key] for key in "NHSDI")]
