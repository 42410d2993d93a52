"""The train and decode stages on made-up speech, hard inputs included."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from made_up import draw_speech, random_model, sentence_accuracy, write_folder

from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages.model_folder import open_model
from aurora_cli.training import schedule
from aurora_cli.utterance import Utterance

SMALL = ["--set", "units.states=3", "--set", "schedule.3.passes=1"]


@pytest.fixture(scope="module")
def speech():
    rng = np.random.default_rng(0)
    model = random_model(rng, dim=6)
    return draw_speech(rng, model, 100, speakers=4), draw_speech(rng, model, 30, speakers=3)


@pytest.fixture(scope="module")
def trained(speech, aurora, tmp_path_factory):
    root = tmp_path_factory.mktemp("trained")
    write_folder(root / "test", speech[1])
    aurora("train", write_folder(root / "train", speech[0]), root / "model", *SMALL, "--jobs", 1)
    return root


def with_more(data, *extra):
    pairs = [*data, *extra]
    return FeatureSet.in_memory([pair[0] for pair in pairs], [pair[1] for pair in pairs])


def same_model(first, second):
    arrays = [dict(np.load(folder / "model.npz")) for folder in (first, second)]
    texts = [
        [(folder / name).read_text() for name in ("model.json", "history.json")] for folder in (first, second)
    ]
    return texts[0] == texts[1] and all(
        np.array_equal(arrays[0][name], arrays[1][name]) for name in arrays[0]
    )


def test_training_learns_the_words_and_each_pass_raises_the_likelihood(trained, speech):
    assert sentence_accuracy(open_model(trained / "model"), speech[1]) > 0.9
    values = [row["log_likelihood"] for row in json.loads((trained / "model/history.json").read_text())]
    for first in (0, 3, 6):
        assert values[first] < values[first + 1] < values[first + 2]


def test_threads_and_shards_give_the_same_model(trained, aurora, tmp_path):
    aurora("train", trained / "train", tmp_path / "threads", *SMALL, "--jobs", 3)
    assert same_model(trained / "model", tmp_path / "threads")
    command = ["train", trained / "train", tmp_path / "shards", *SMALL]
    for number in range(11):  # the flat start and ten passes
        assert not (tmp_path / "shards").exists()
        aurora(*command, "--shard", "2/2")
        if number == 3:
            assert "blocks of step" in aurora(*command, "--update", fails=True).output
        aurora(*command, "--shard", "1/2")
        aurora(*command, "--update")
    assert same_model(trained / "model", tmp_path / "shards")


def test_training_resumes_from_its_last_pass(trained, aurora, tmp_path, monkeypatch):
    real, calls = schedule.reestimate, []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(schedule, "reestimate", interrupted)
    aurora("train", trained / "train", tmp_path / "model", *SMALL, fails=True)
    assert not (tmp_path / "model").exists()
    aurora("train", trained / "train", tmp_path / "model", *SMALL)
    assert len(calls) == 10 + 1
    assert same_model(trained / "model", tmp_path / "model")


def test_a_short_utterance_is_skipped_by_name_and_too_many_fail(speech, aurora, tmp_path):
    short = Utterance("hurried", "s", ("one",) * 7), speech[0].frames(0)[:12]
    features = write_folder(tmp_path / "features", with_more(speech[0], short))
    assert (
        "hurried (7 words in 12 frames): too short"
        in aurora("train", features, tmp_path / "a", *SMALL).output
    )
    assert (
        "too short"
        in aurora("train", features, tmp_path / "b", "--set", "units.states=200", fails=True).output
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "features"]


def test_starved_states_are_kept_and_named(speech, aurora, tmp_path):
    rare = Utterance("rare", "s", ("nine",)), speech[0].frames(0)
    data = with_more(speech[0].subset(range(20)), rare).map(
        lambda frames: np.column_stack([frames, frames[:, 0] * 0 + 5])
    )
    output = aurora(
        "train",
        write_folder(tmp_path / "f", data),
        tmp_path / "m",
        *SMALL,
        "--set",
        "schedule.3.gaussians=200",
    ).output
    assert "starved states" in output
    assert "nine[2]" in output
    gmm = open_model(tmp_path / "m").emission
    assert gmm.variances.min() > 0
    assert (gmm.variances >= gmm.variance_floor).all()
    assert np.isfinite(gmm.scores(data.frames(0), np.arange(gmm.num_states, dtype=np.int32))).all()


def test_wholly_constant_features_train_to_a_finite_model(speech, aurora, tmp_path):
    data = speech[0].subset(range(20)).map(lambda frames: frames * 0 - 50)
    aurora("train", write_folder(tmp_path / "f", data), tmp_path / "m", *SMALL)
    np.testing.assert_allclose(open_model(tmp_path / "m").emission.means, -50, atol=1e-2)


def test_lexicon_case_is_reconciled_and_unknown_words_are_listed(trained, speech, aurora, tmp_path):
    lexicon = tmp_path / "lexicon.txt"
    command = [
        "train",
        trained / "train",
        tmp_path / "m",
        "--config",
        "phones",
        "--set",
        f"units.lexicon={lexicon}",
    ]
    command += [
        "--set",
        "units.states=1",
        "--set",
        "schedule=[{passes: 8}, {add_pause: separate, gaussians: 2}]",
    ]
    lexicon.write_text("ONE A B C\n")
    output = aurora(*command, fails=True).output
    assert "'three' (in u" in output
    assert "'two' (in u" in output
    assert "pass 1" not in output
    lexicon.write_text("ONE A B C\nTWO D E F\nTHREE G H I\nTHREE(2) G I\nNEVER X Y Z\n")
    output = aurora(*command).output
    assert "one = ONE" in output
    assert "X[2]" in output  # a word with no examples
    model = open_model(tmp_path / "m")
    assert model.hmms.lexicon["three"] == [["G", "H", "I"], ["G", "I"]]
    assert sentence_accuracy(model, speech[1]) > 0.8


def test_decode_writes_words_and_times_and_flags_two_frames(trained, speech, aurora, tmp_path):
    tiny = [(Utterance(f"tiny{count}", "s", ("one", "two")), speech[1].frames(0)[:count]) for count in (0, 2)]
    features = write_folder(tmp_path / "features", with_more(speech[1].subset([0]), *tiny))
    assert (
        "tiny0, tiny2"
        in aurora(
            "decode", trained / "model", features, tmp_path / "hyp", "--set", "confidence_scale=0.5"
        ).output
    )
    words = speech[1].utterances[0].words
    assert [line.split() for line in (tmp_path / "hyp/hyp.txt").read_text().splitlines()] == [
        ["u0", *words],
        ["tiny0"],
        ["tiny2"],
    ]
    rows = [
        line.split() for line in (tmp_path / "hyp/hyp.ctm").read_text().splitlines() if line.startswith("u0")
    ]
    assert tuple(row[4] for row in rows) == words
    assert all(0.06 <= float(row[3]) <= 0.2 and 0.7 < float(row[5]) <= 1 for row in rows)
    assert json.loads((tmp_path / "hyp/details.jsonl").read_text().splitlines()[2])["flag"] == "too short"
    assert json.loads(aurora("score", features, tmp_path / "hyp", "--json").stdout)["D"] == 4


def test_alignment_and_nbest_modes(trained, speech, aurora, tmp_path):
    def details(mode):
        aurora("decode", trained / "model", trained / "test", tmp_path / mode, "--config", mode)
        return [json.loads(line) for line in (tmp_path / mode / "details.jsonl").read_text().splitlines()]

    for (utterance, frames), aligned, listed, apart in zip(
        speech[1], *map(details, ("align", "nbest", "separation")), strict=True
    ):
        assert tuple(word for word, *_ in aligned["segments"] if word not in ("sil", "sp")) == utterance.words
        assert len(aligned["states"]) == len(frames)
        scores = {entry["words"]: entry["score"] for entry in listed["nbest"]}
        assert scores[" ".join(utterance.words)] == pytest.approx(aligned["score"], abs=2e-3)
        assert apart["score"] == pytest.approx(listed["score"], abs=2e-3)


def test_a_language_model_steers_the_search(trained, aurora, tmp_path):
    (tmp_path / "lm.arpa").write_text(
        "\\data\\\nngram 1=5\nngram 2=4\n\\1-grams:\n-99 <s> -99\n-1 </s>\n-1 ONE -99\n-1 TWO -99\n-1 THREE -99\n"
        "\\2-grams:\n0 <s> TWO\n0 TWO ONE\n0 ONE </s>\n0 THREE </s>\n\\end\\\n"
    )
    aurora(
        "decode",
        trained / "model",
        trained / "test",
        tmp_path / "hyp",
        "--set",
        f"lm={tmp_path / 'lm.arpa'}",
        "--set",
        "lm_scale=100",
    )
    assert {line.split(maxsplit=1)[1] for line in (tmp_path / "hyp/hyp.txt").read_text().splitlines()} == {
        "two one"
    }


def test_a_bad_transition_row_and_other_features_are_refused(trained, speech, aurora, tmp_path):
    other = write_folder(tmp_path / "other", speech[1], {"imported": "MFCC_E"})
    assert "MFCC_E" in aurora("decode", trained / "model", other, tmp_path / "hyp", fails=True).output
    (tmp_path / "model").mkdir()
    record = json.loads((trained / "model/model.json").read_text())
    record["content"]["hmms"]["transitions"][0]["values"][6] += 0.01
    (tmp_path / "model/model.json").write_text(json.dumps(record))
    (tmp_path / "model/model.npz").write_bytes((trained / "model/model.npz").read_bytes())
    output = aurora("decode", tmp_path / "model", trained / "test", tmp_path / "hyp", fails=True).output
    assert "model 'one', state 2: its transitions sum to 1.01" in output
    assert not (tmp_path / "hyp").exists()


def test_a_nan_frame_is_refused_by_utterance(trained, speech, aurora, tmp_path):
    features = write_folder(tmp_path / "features", speech[1].subset([0, 1]))
    (matrix,) = (
        path for path in features.iterdir() if path.read_bytes().endswith(speech[1].frames(1)[-1].tobytes())
    )
    matrix.write_bytes(matrix.read_bytes()[:-4] + np.float32("nan").tobytes())
    assert "u1" in aurora("decode", trained / "model", features, tmp_path / "hyp", fails=True).output
    assert not (tmp_path / "hyp").exists()


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_model_gives_a_message_or_a_result(trained, aurora, tmp_path, seed):
    from aurora_cli.errors import AuroraError
    from aurora_cli.stages.decode import decode, resolve

    rng = np.random.default_rng(seed)
    for name in ("model.json", "model.npz"):
        data = bytearray((trained / "model" / name).read_bytes())
        if name.endswith("json") == bool(seed % 4):
            digits = (
                [i for i, byte in enumerate(data) if chr(byte).isdigit()] if seed % 2 else range(len(data))
            )
            for place in rng.choice(digits, 3):
                data[place] = rng.choice(list(b"0123456789"))
        (tmp_path / name).write_bytes(data)
    try:
        decode(tmp_path, trained / "test", tmp_path / "hyp", resolve({}))
    except AuroraError as error:
        assert str(tmp_path) in str(error)
    else:
        assert len((tmp_path / "hyp/hyp.txt").read_text().splitlines()) == 30


def test_ten_minutes_decode_in_linear_memory():
    rng = np.random.default_rng(1)
    model = random_model(rng, dim=8, spread=4)
    data, decoder, peaks = draw_speech(rng, model, 20), Decoder(model), []
    frames, words = (
        np.concatenate([frames for _, frames in data]),
        sum((each.words for each in data.utterances), ()),
    )
    for repeats in (10, -(-60_000 // len(frames))):
        long = np.tile(frames, (repeats, 1))
        tracemalloc.start()
        assert decoder.recognise(replace(data.utterances[0], words=()), long).words == words * repeats
        peaks.append(tracemalloc.get_traced_memory()[1] / len(long))
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]
