"""Adaptation on made-up speech with a known distortion."""

import json
import logging
from dataclasses import replace

import numpy as np
import pytest
from made_up import adapted, draw_speech, random_model, reloaded, sentence_accuracy, trained, write_folder

from aurora_cli.adaptation.adapter import adapt_all
from aurora_cli.adaptation.constrained import AlignedFrames, RowStatistics, frame_weights
from aurora_cli.adaptation.methods.fmllr import Fmllr
from aurora_cli.adaptation.methods.mllr import Mllr
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.models.emission import Posteriors
from aurora_cli.models.transforms import Affine, Chain, Columns
from aurora_cli.stages.model_folder import open_model, write_model


@pytest.fixture(scope="module")
def model():
    return random_model(np.random.default_rng(0), dim=4, states=6, most=2, spread=4)


def speech(model, count, speakers=1, **changes):
    speaker = replace(model, emission=replace(model.emission, **changes))
    return draw_speech(np.random.default_rng(1), speaker, count, speakers)


def view(recogniser, data):
    return recogniser.view(data.utterances[0], data.frames(0))


@pytest.mark.parametrize("supervised", ["true", "false"])
def test_mllr_recovers_a_transform_of_the_means(model, supervised):
    true = model.emission.means @ (np.eye(4) + 0.06 * np.random.default_rng(2).normal(size=(4, 4))) + 0.5
    data = speech(model, 150, means=true)
    found = view(
        adapted("mllr", model, data, f"supervised={supervised}", "iterations=2", "prior_frames=0"), data
    )[0].means
    speech_gaussians = slice(model.emission.offsets[-2])
    np.testing.assert_allclose(found[speech_gaussians], true[speech_gaussians], atol=0.12)


def test_map_moves_each_mean_by_its_share_of_the_evidence(model):
    data = speech(model, 150, means=model.emission.means + 0.5)
    shifts = [
        view(adapted("map", model, data, f"prior_frames={frames}"), data)[0].means - model.emission.means
        for frames in (1, 300, 1e7)
    ]
    assert [shift.mean() for shift in shifts] == pytest.approx([0.5, 0.23, 0], abs=0.06)


def test_smap_moves_unseen_gaussians_with_their_neighbours(model):
    deviations = np.sqrt(model.emission.variances)
    data = speech(model, 100, means=model.emission.means + 0.5 * deviations)
    data = data.subset([index for index, each in enumerate(data.utterances) if "two" not in each.words])
    gmm = view(adapted("smap", model, data, "depth=2"), data)[0]
    unseen = np.isin(gmm.owners, model.hmms.units["two"].states)
    np.testing.assert_allclose(((gmm.means - model.emission.means) / deviations)[unseen], 0.5, atol=0.25)
    assert np.median(gmm.variances / model.emission.variances) == pytest.approx(1, abs=0.1)


def test_unsupervised_adaptation_cannot_see_the_transcripts(model):
    data = speech(model, 30, means=model.emission.means + 0.5)
    wrong = replace(data, utterances=[replace(each, words=("unheard-of",)) for each in data.utterances])
    np.testing.assert_array_equal(
        *(view(adapted("mllr", model, each), data)[0].means for each in (data, wrong))
    )


def test_fmllr_undoes_an_affine_distortion(model):
    clean, matrix = (
        speech(model, 150),
        (np.eye(4) + 0.08 * np.random.default_rng(3).normal(size=(4, 4))).astype(np.float32),
    )
    data = clean.map(lambda frames: frames @ matrix + 0.7)
    restored = view(adapted("fmllr", model, data, "iterations=3", "prior_frames=0"), data)[1]
    assert np.abs(data.frames(0) - clean.frames(0)).max() > 1
    np.testing.assert_allclose(restored, clean.frames(0), atol=0.15)


@pytest.mark.parametrize("affine", [False, True], ids=["any transforms", "as lda-mllt leaves them"])
def test_projection_fmllr_cancels_what_leaks_in_from_the_rejected_dimensions(model, affine):
    clean, rng = speech(model, 150), np.random.default_rng(4)
    rejected = [rng.standard_normal((len(frames), 2), np.float32) for _, frames in clean]
    leaky = [
        np.hstack([frames + np.tile(more, 2), more])
        for (_, frames), more in zip(clean, rejected, strict=True)
    ]
    data = FeatureSet.in_memory(clean.utterances, leaky)
    kept, rest = Columns(0, 4), Columns(4, 6)
    if affine:
        kept, rest = Affine(np.eye(4, 7)), Chain([Affine(np.eye(6, 7)[4:])])
    wide = replace(model, transforms=[kept], extras={"LDA complement": rest})
    errors = [
        (view(adapted(config, wide, data, "iterations=2", "prior_frames=0"), data)[1] - clean.frames(0)).std()
        for config in ("fmllr", "fmllr-p")
    ]
    assert errors[0] > 0.5 > 0.1 > errors[1]


@pytest.mark.parametrize("dim", [4, 7])
def test_each_sweep_raises_the_objective_which_is_the_likelihoods(model, dim):
    rng, gmm = np.random.default_rng(5), model.emission
    frames, labels = (
        (rng.normal(size=(300, dim)) + 20).astype(np.float32),
        rng.integers(len(gmm.weights), size=300),
    )
    statistics = RowStatistics.of_weighted(
        frames, *frame_weights(gmm, Posteriors.of_labels(labels), 300), 300
    )
    means, variances = (
        np.pad(gmm.means[labels], ((0, 0), (0, dim - 4))),
        np.pad(gmm.variances[labels], ((0, 0), (0, dim - 4)), constant_values=1),
    )
    transforms = [statistics.full(sweeps) for sweeps in range(5)]
    direct = [
        300 * np.linalg.slogdet(w[:, :-1])[1]
        - ((frames @ w[:, :-1].T + w[:, -1] - means) ** 2 / variances).sum() / 2
        for w in transforms
    ]
    assert (np.diff(direct) > 0).all()
    np.testing.assert_allclose(
        np.diff([statistics.objective(w) for w in transforms]), np.diff(direct), rtol=1e-3, atol=1e-3
    )


def test_the_models_own_data_asks_for_the_identity(model):
    np.testing.assert_allclose(
        RowStatistics.of_model(model.emission, np.ones(19), 6).full(5), np.eye(6, 7), atol=1e-4
    )


@pytest.mark.parametrize(
    ("frames", "constant", "said", "outcome"),
    [
        (400, False, "too few for a full transform; backing off to a diagonal one", "diagonal"),
        (60, False, "to a bias", "bias"),
        (20, False, "to none", "unchanged"),
        (2000, True, "too alike for a full transform; backing off to a bias", "bias"),
    ],
)
def test_fmllr_backs_off_and_says_so(model, caplog, frames, constant, said, outcome):
    whole = speech(model, 60)
    joined = np.concatenate([each for _, each in whole])[:frames] * (not constant)
    data = FeatureSet.in_memory(whole.utterances[:1], [joined])
    with caplog.at_level(logging.INFO, "aurora_cli"):
        settings = ["least_frames_full=800", "least_frames_diagonal=150", "least_frames_bias=30"]
        recogniser = adapted("fmllr", model, data, *settings)
    assert np.isfinite(view(recogniser, data)[1]).all()
    assert Fmllr().outcome(recogniser.adaptation.changes["s0"]) == outcome
    assert said in caplog.text


def test_online_adaptation_learns_its_priors_and_is_safe_on_one_short_word(model, tmp_path):
    rng, clean = np.random.default_rng(6), speech(model, 150)
    shifted = [frames + np.float32([rng.normal(), 0, 0, 0]) for _, frames in clean]
    ready = reloaded(
        trained("online-priors", FeatureSet.in_memory(clean.utterances, shifted), "depth=1", init=model)[0],
        tmp_path,
    )
    bias_variances = ready.extras["adaptation priors"].covariances[0, :, 1, 1]
    assert bias_variances[0] == pytest.approx(1, abs=0.3)
    assert bias_variances[1:].max() < 0.05
    single = clean.subset([index for index, each in enumerate(clean.utterances) if len(each.words) == 1]).map(
        lambda frames: frames + np.float32([1.5, 0, 0, 0])
    )
    recogniser = adapted("online", ready, single, "prior_weight=1")
    np.testing.assert_allclose(
        (view(recogniser, single)[0].means - model.emission.means).mean(axis=0), [1.5, 0, 0, 0], atol=0.4
    )
    assert sentence_accuracy(recogniser, single) == 1


def test_the_score_chooses_the_channel_that_the_oracle_knows(model, tmp_path):
    clean = speech(model, 80)
    utterances = [
        replace(each, extra={"channel": ("near", "far")[index % 2]})
        for index, each in enumerate(clean.utterances)
    ]
    data = FeatureSet.in_memory(
        utterances, [frames + 0.7 * (index % 2) for index, (_, frames) in enumerate(clean)]
    )
    both = reloaded(trained("channels", data, init=model)[0], tmp_path)
    by_score, oracle = (
        adapted("choose-channel", both, data, f"oracle={flag}").adaptation.changes
        for flag in ("false", "true")
    )
    assert by_score == oracle
    assert [oracle[name].name for name in ("u0", "u1")] == ["near", "far"]


def test_adaptations_chain_and_shard_through_folders(model, aurora, tmp_path):
    data = speech(model, 40, speakers=3, means=model.emission.means + 1.5)
    features = write_folder(tmp_path / "features", data)
    (tmp_path / "model").mkdir()
    write_model(tmp_path / "model", model)
    aurora("adapt", tmp_path / "model", features, tmp_path / "mllr")
    aurora("adapt", tmp_path / "mllr", features, tmp_path / "map", "--config", "map", "--jobs", 2)
    for part in (1, 2):
        aurora(
            "adapt",
            tmp_path / "mllr",
            features,
            tmp_path / f"part{part}",
            "--config",
            "map",
            "--shard",
            f"{part}/2",
        )
    aurora("merge", tmp_path / "merged", tmp_path / "part1", tmp_path / "part2")

    def score(name):
        aurora("decode", tmp_path / name, features, tmp_path / f"{name}.hyp")
        return sum(
            json.loads(line)["score"]
            for line in (tmp_path / f"{name}.hyp/details.jsonl").read_text().splitlines()
        )

    assert score("model") < score("mllr") < score("map") == score("merged")
    assert (
        "output of adapt"
        in aurora("train", features, tmp_path / "x", "--init", tmp_path / "map", fails=True).output
    )


def test_adaptations_that_no_longer_fit_are_refused(model, aurora, tmp_path):
    features, other = (
        write_folder(tmp_path / name, speech(model, count)) for name, count in (("a", 20), ("b", 21))
    )
    (tmp_path / "model").mkdir()
    write_model(tmp_path / "model", model)
    priors, online = tmp_path / "priors", tmp_path / "online"
    assert (
        "takes no --with devv"
        in aurora("train", features, priors, "--with", f"devv={other}", fails=True).output
    )
    aurora("train", features, priors, "--init", tmp_path / "model", "--config", "online-priors")
    aurora("adapt", priors, features, online, "--config", "online")
    assert "other features" in aurora("decode", online, other, tmp_path / "x", fails=True).output
    assert "adapted per utterance" in aurora("adapt", online, features, tmp_path / "x", fails=True).output
    assert (
        "dropped"
        in aurora("train", features, tmp_path / "larger", "--init", priors, "--config", "larger").output
    )
    refusal = aurora(
        "adapt", tmp_path / "larger", features, tmp_path / "x", "--config", "online", fails=True
    ).output
    assert "--config online-priors" in refusal


def test_statistics_by_gaussian_are_those_by_frame(model):
    rng, gmm, parts = np.random.default_rng(8), model.emission, []
    for length in (700, 300):  # silence gets more frames than the kernel takes at once
        frames = (3 * rng.normal(size=(length, 11)) + 30).astype(np.float32)
        states = Posteriors.of_labels(np.minimum(rng.integers(30, size=length), gmm.num_states - 1))
        parts.append((frames, gmm, gmm.split(np.ascontiguousarray(frames[:, :4] - 30), states)))
    shares = np.vstack([gaussians.dense(len(frames), len(gmm.weights)) for frames, _, gaussians in parts])
    z = np.column_stack([np.vstack([part[0] for part in parts]), np.ones(1000)])
    precisions = np.column_stack([shares @ (1 / gmm.variances), shares.sum(axis=1)])
    for second in (gmm, replace(gmm)):  # a model for each utterance makes each frame a class
        data = AlignedFrames.joined([parts[0], (parts[1][0], second, parts[1][2])])
        found = data.statistics(np.eye(11, 12))
        np.testing.assert_allclose(found.grams, np.einsum("ti,tj,tk->ijk", precisions, z, z), rtol=1e-5)
        pulls = shares @ (gmm.means / gmm.variances)
        np.testing.assert_allclose(found.linear[:4], pulls.T @ z, rtol=1e-4, atol=0.05)


def test_a_pool_gives_each_speaker_the_transform_of_all_their_data(model, aurora, tmp_path):
    data = speech(model, 72, speakers=2).map(lambda frames: 1.1 * frames + 0.5)
    thirds = [write_folder(tmp_path / f"f{k}", data.subset(range(24 * k, 24 * k + 24))) for k in range(3)]
    trained_model = tmp_path / "model"
    trained_model.mkdir()
    write_model(trained_model, model)

    def adapt(name, features, *options, **keywords):
        config = ["--config", "fmllr", "--set", "least_frames_full=1500"]
        return aurora("adapt", trained_model, features, tmp_path / name, *config, *options, **keywords)

    def outcomes(name):
        return json.loads((tmp_path / name / "stage.json").read_text())["summary"]["outcomes"]

    pool = ["--with", f"pool-1={thirds[1]}", "--with", f"pool-2={thirds[2]}"]
    adapt("alone", thirds[0])
    adapt("whole", write_folder(tmp_path / "all", data))
    for part in (1, 2):
        adapt(f"part{part}", thirds[0], *pool, "--shard", f"{part}/2")
    aurora("merge", tmp_path / "pooled", tmp_path / "part1", tmp_path / "part2")
    assert (outcomes("alone"), outcomes("pooled")) == ({"diagonal": 2}, {"full": 2})
    np.testing.assert_array_equal(
        *(view(open_model(tmp_path / name), data)[1] for name in ("whole", "pooled"))
    )
    assert "nothing to pool" in adapt("x", thirds[0], *pool, "--set", "per=utterance", fails=True).output


@pytest.mark.parametrize(
    ("least", "outcome"), [((1, 1), "full"), ((1e6, 1), "bias"), ((1e6, 1e6), "unchanged")]
)
def test_mllr_says_how_far_it_backed_off(model, least, outcome):
    method = Mllr(least_frames_full=least[0], least_frames_bias=least[1])
    assert method.outcome(adapt_all(method, model, speech(model, 10)).changes["s0"]) == outcome
