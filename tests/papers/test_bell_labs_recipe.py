from papers.runs import run_to_tables, settings_of, steps_of
from papers.tiny_trees import aurora2_tree, aurora3_tree, dry_run

from aurora_cli.training.units import PARTS

SCHEDULE = "schedule=[{passes: 2}, {add_pause: tied, passes: 1}]"


def largest_mixtures(trainer):
    speech = max(
        getattr(trainer, "initial_gaussians", 0), *(each.gaussians or 0 for each in trainer.schedule)
    )
    return speech, max(each.silence_gaussians or 0 for each in trainer.schedule)


def test_on_aurora_2_three_systems_of_one_size_vote_and_only_clean_training_is_compensated(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "A", noises=1)
    for mode, adaptations in (("clean", {"sequential-noise"}), ("multi", set())):
        options = "--only=rover", f"--training={mode}", "--repeats=1"
        commands = dry_run(aurora, "bell-labs", "aurora2", tree, *options, after_tuning=True)
        assert {each.method for each in settings_of(commands, "adapt")} == adaptations
        assert {sum("/decode-" in word for word in words) for words in commands if words[1] == "combine"} == {
            3
        }
        members = [each for each in settings_of(commands, "train") if each.method != "clean-speech"]
        assert {(each.normalise, largest_mixtures(each)) for each in members} == {("mean", (12, 32))}
        assert members[0].units.kind == "head-body-tail" and list(PARTS.values()) == [3, 4, 3]
        networks = [each for each in members if each.method == "tandem"]
        assert {(each.columns, each.fitting.input_noise) for each in networks} == {(13, 0), (None, 0)}
        assert all(each.confidence_scale for each in settings_of(commands, "decode") if each.mode == "loop")


def test_on_aurora_3_all_front_ends_are_trained_alike_from_the_second_segmentation(aurora, tmp_path):
    tree = aurora3_tree(tmp_path / "sdc", ["spanish"], ["mm"])
    only = [
        f"--only={name}" for name in ("lpcc", "mfcc", "auditory", "centroids", "moments", "auditory-amfm")
    ]
    commands = dry_run(aurora, "bell-labs", "aurora3", tree, *only, "--repeats=1")
    trainings = [words for words in commands if words[1] == "train"]
    first = trainings[0]
    (second,) = (words for words in trainings if f"aligner={first[3]}" in words)
    final = [words for words in trainings if f"aligner={second[3]}" in words]
    alike = settings_of([second, *final], "train")
    assert len(final) == 6
    assert all(each == alike[0] and each.method == "segmental-k-means" for each in alike)
    made = {words[3]: words for words in commands if words[1] == "extract"}
    lpcc, auditory = map(steps_of, settings_of([made[first[2]], made[second[2]]], "extract"))
    assert "lpc-cepstrum" in lpcc and "auditory-bands" in auditory


def test_the_triphones_are_compensated_in_high_mismatch_alone(aurora, tmp_path):
    tree = aurora3_tree(tmp_path / "sdc", ["spanish"], ["mm", "hm"])
    for mode, adaptations in (("hm", {"sequential-noise"}), ("mm", set())):
        commands = dry_run(
            aurora, "bell-labs", "aurora3", tree, "--only=mfcc-triphones", f"--training={mode}"
        )
        assert {each.method for each in settings_of(commands, "adapt")} == adaptations
        assert {each.mode for each in settings_of(commands, "decode")} == {"penalties"}


def test_it_runs_to_its_tables_on_aurora_2s_layout(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "A", (20,), noises=1)
    small = [f"{system}.train.0.{SCHEDULE}" for system in ("baseline", "units", "hbt", "hbt-mvn")]
    for system in ("tandem", "tandem-deltas"):
        small += [f"{system}.train.0.{key}" for key in ("layers=[16]", "fitting.batch=64", "schedule=[]")]
    small += ["rover.combine.alpha=0.5", "rover.combine.null_confidence=0.7"]
    accuracies, claims, tables = run_to_tables(aurora, "bell-labs", "aurora2", tree, *small)
    assert "table-5" in tables and accuracies["rover"] >= 50
    assert ["not run" in claim["Verdict"] for claim in claims] == [
        "training" not in claim["Claim"] for claim in claims
    ]


def test_it_runs_to_its_tables_on_aurora_3s_layout(aurora, tmp_path):
    tree = aurora3_tree(tmp_path / "sdc", ["spanish"], ["wm"])
    small = [f"{system}.train.0.{SCHEDULE}" for system in ("baseline", "first-segmenter", "mfcc-triphones")]
    small += [f"{system}.train.schedule=[]" for system in ("segmenter", "lpcc")]
    small += ["mfcc-gpd-adapt.adapt.first_pass.penalty=0"]
    accuracies, claims, tables = run_to_tables(aurora, "bell-labs", "aurora3", tree, *small)
    assert {"table-1", "table-2", "table-6", "table-7", "table-channels"} <= tables
    assert len(accuracies) >= 17 and min(accuracies.values()) >= 50
    assert all("not run" not in claim["Verdict"] for claim in claims if "channel" in claim["Claim"].lower())
