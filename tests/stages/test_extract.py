import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from front_ends import RATE, data_folder, shipped, tone

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import read_utterance, write_wav
from aurora_cli.formats.manifest import read_manifest, write_manifest
from aurora_cli.parallel import Shard
from aurora_cli.stages.extract import extract, merge_parts
from aurora_cli.stages.feature_folder import INDEX, MATRIX, open_features, write_features
from aurora_cli.utterance import Utterance


@pytest.fixture
def data(tmp_path):
    return data_folder(tmp_path / "data", noise="babble", snr=5)


@pytest.fixture
def features(data, tmp_path):
    extract(data, tmp_path / "features", shipped("mvn"))
    return tmp_path / "features"


@pytest.mark.parametrize(("config", "stored"), [("es201108", 13), ("mvn", 13), ("cmn", 13), ("mva", 39)])
def test_folder_gives_the_front_ends_frames_and_the_labels(aurora, data, tmp_path, config, stored):
    (data / "language").mkdir()
    (data / "language" / "lexicon.txt").write_text("one w ah n\n")
    aurora("extract", data, tmp_path / "out", "--config", config, "--jobs", 2)
    found = open_features(tmp_path / "out")
    for source, (utterance, frames) in zip(read_manifest(data), found, strict=True):
        np.testing.assert_array_equal(frames, shipped(config)(*read_utterance(source)))
        assert (utterance.id, utterance.words, utterance.extra) == (source.id, source.words, source.extra)
    assert found.front_end == shipped(config).record()
    assert (found.language / "lexicon.txt").read_text() == "one w ah n\n"
    assert (tmp_path / "out" / MATRIX).stat().st_size == 4 * stored * (48 + 36 + 61)


@pytest.mark.parametrize(("lengths", "counts"), [((199, 200, 279, 280), [0, 1, 1, 2]), ((199,), [0])])
def test_an_utterance_without_frames_is_kept_and_reported(aurora, tmp_path, lengths, counts):
    result = aurora("extract", data_folder(tmp_path / "data", lengths), tmp_path / "out")
    assert "too short for one frame: u0\n" in result.stderr
    assert [frames.shape for _, frames in open_features(tmp_path / "out")] == [(n, 39) for n in counts]


def test_other_rates_are_resampled_and_the_log_says_so(aurora, tmp_path):
    data = data_folder(tmp_path / "data", [100])
    write_wav(data / "u0.wav", tone(500, 2 * RATE), 2 * RATE)
    result = aurora("extract", data, tmp_path / "out", "--config", "fbank")
    assert "from 16000 to 8000 Hz" in result.stderr
    expected = shipped("fbank")(tone(1000), RATE)
    np.testing.assert_allclose(open_features(tmp_path / "out").frames(0)[1:, 10], expected[1:, 10], atol=0.01)


def test_bad_audio_is_named_and_leaves_nothing(aurora, data, tmp_path):
    (data / "u1.wav").write_bytes((data / "u1.wav").read_bytes()[:3000])
    assert "utterance u1" in aurora("extract", data, tmp_path / "out", fails=True).stderr
    assert not (tmp_path / "out").exists()


def test_shards_and_threads_give_the_same_folder(data, tmp_path):
    config = shipped("es201108", "copies=[[{step: speed}, {step: level}], [{step: level}]]")
    extract(data, tmp_path / "whole", config, jobs=3)
    parts = [tmp_path / f"part{index}" for index in range(1, 6)]
    for index, part in enumerate(parts, 1):
        extract(data, part, config, shard=Shard(index, 5))
    assert merge_parts(parts, tmp_path / "merged")["utterances"] == 9
    for name in (INDEX, MATRIX, "manifest.jsonl"):
        assert (tmp_path / "merged" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_parts_of_different_front_ends_do_not_merge(data, features, tmp_path):
    extract(data, tmp_path / "other", shipped("cmn"))
    with pytest.raises(AuroraError, match="another front end"):
        merge_parts([features, tmp_path / "other"], tmp_path / "merged")


def test_copies_have_their_own_ids_and_random_choices(data, tmp_path):
    def gains(seed):
        config = shipped("es201108", "copies=[[{step: level}], [{step: level}]]", f"seed={seed}")
        extract(data, tmp_path / "out", config)
        found = open_features(tmp_path / "out")
        assert [item.id for item in found.utterances[:4]] == ["u0", "u0-copy1", "u0-copy2", "u1"]
        assert found.utterances[5].extra == {"origin": "u1", "noise": "babble", "snr": 5}
        energy = np.array([frames[0, 12] for _, frames in found]).reshape(3, 3)
        return (10 / np.log(10) * (energy[:, 1:] - energy[:, :1])).round(2).ravel()

    drawn = np.r_[gains(0), gains(1)]
    assert len(set(drawn)) == 12 and np.abs(drawn).max() <= 10


def test_balanced_copies_go_to_those_who_say_little_in_any_shard(data, tmp_path):
    first = read_manifest(data)[0]
    speakers = ["much"] * 12 + ["little"] * 3
    (tmp_path / "uneven").mkdir()
    write_manifest(
        tmp_path / "uneven", [replace(first, id=f"u{k}", speaker=s) for k, s in enumerate(speakers)]
    )
    config = shipped("es201108", "copies=[[{step: level}], [{step: level}], [{step: level}]]", "balance=0.5")
    extract(tmp_path / "uneven", tmp_path / "whole", config)
    found = open_features(tmp_path / "whole")
    # 60 versions in all, shared as the square roots of 12 and 3.
    heard = Counter(each.speaker for each in found.utterances)
    assert (heard["much"], heard["little"]) == pytest.approx((40, 20), abs=3)
    assert len({frames.tobytes() for each, frames in found if "-copy" in each.id}) == len(found) - 15
    extract(tmp_path / "uneven", tmp_path / "part", config, shard=Shard.parse("5/5"))
    last = [each.id for each in open_features(tmp_path / "part").utterances]
    assert last == [each.id for each in found.utterances if each.speaker == "little"]


def rewrite_index(folder, **changes):
    (folder / INDEX).write_text(json.dumps({**json.loads((folder / INDEX).read_text()), **changes}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / MATRIX).write_bytes(b"1234"), f"{MATRIX}: 4 bytes"),
        (lambda folder: (folder / MATRIX).unlink(), MATRIX),
        (lambda folder: (folder / INDEX).unlink(), "not a feature folder"),
        (lambda folder: (folder / INDEX).write_text("{"), f"{INDEX}: damaged"),
        (lambda folder: (folder / INDEX).write_text("[]"), f"{INDEX}: damaged"),
        (lambda folder: rewrite_index(folder, format=2), "newer"),
        (lambda folder: rewrite_index(folder, lengths=[145]), "has 3 utterances"),
        (lambda folder: rewrite_index(folder, lengths=[-1, 1, 145]), "lengths"),
        (
            lambda folder: rewrite_index(folder, on_loading=[{"step": "enhance", "function": "a:b"}]),
            "loading",
        ),
        (lambda folder: rewrite_index(folder, on_loading=[{"step": "splice", "context": 99}] * 9), "limit"),
    ],
)
def test_damaged_folders_are_refused(features, damage, message):
    damage(features)
    with pytest.raises(AuroraError, match=message):
        open_features(features)


def test_a_stored_nan_names_its_utterance(features):
    matrix = np.fromfile(features / MATRIX, "<f4")
    matrix[13 * 50] = np.nan
    matrix.tofile(features / MATRIX)
    with pytest.raises(AuroraError, match="utterance u1: frame 2 holds NaN"):
        list(open_features(features))


def test_imported_features_round_trip_and_are_checked(tmp_path):
    first, second = Utterance("a", "s", ("één",)), Utterance("b", "s", ())
    frames = np.arange(6.0).reshape(3, 2)
    write_features(tmp_path, [(first, frames), (second, frames[::-1])], {"imported": "USER"}, 0.02)
    found = open_features(tmp_path)
    assert (found.utterances, found.frame_shift) == ([first, second], 0.02)
    np.testing.assert_array_equal(found.frames(1), frames[::-1])
    for pair, message in [
        ((second, frames.T), "utterance b: 3 dimensions"),
        ((second, frames[0]), "utterance b: features must be"),
        ((second, frames + np.inf), "utterance b: frame 0"),
        ((first, frames), "twice"),
    ]:
        with pytest.raises(AuroraError, match=message):
            write_features(tmp_path / "bad", [(first, frames), pair], {"imported": "USER"}, 0.01)
