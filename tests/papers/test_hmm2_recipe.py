import re

from papers.runs import run_to_tables, settings_of, steps_of
from papers.tiny_trees import ALL_SNRS, aurora2_tree, dry_run


def test_it_has_the_papers_stated_settings(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "A", ("clean", 20, 10, 5, 0), noises=3)
    commands = dry_run(
        aurora, "hmm2", "aurora2", tree, "--only=hmm2-features", "--repeats=1", after_tuning=True
    )
    for steps in map(steps_of, settings_of(commands, "extract")):
        assert steps["mel"].bands - 2 == 11  # filtered bands, which the energy makes 12
        assert list(steps)[3:] == ["frequency-filter", "energy", "mvn", "deltas"]
    triphones, hmm2, features, *_ = settings_of(commands, "train")
    assert (triphones.units.kind, triphones.units.states or 3) == ("phones", 3)
    assert any(each.triphones for each in triphones.schedule)
    assert hmm2.looped_states == 4
    assert (features.time_index, features.deltas, features.shared) == ("state", False, False)


def test_on_aurora_2_it_takes_three_noises_at_four_snrs_and_names_the_stand_ins(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "AB", ALL_SNRS)
    options = "--corpus=aurora2", "--data", tree, "--out", tmp_path / "out", "--only=ff2", "--repeats=1"
    result = aurora("run", "hmm2", *options, "--dry-run")
    noisy = set(re.findall(r"test./n\d_snr-?\d+", result.stdout))
    assert noisy == {f"testa/n{noise}_snr{snr}" for noise in (1, 3, 4) for snr in (20, 10, 5, 0)}
    assert "train/multi" not in result.stdout
    for asked in ("18", "12", "6", "aircon"):
        assert re.search(rf"\b{asked}\b.* lacks", result.stderr)


def test_it_runs_to_its_tables_on_aurora_2s_layout(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "A", ("clean", 0), noises=1)
    schedule = "train.schedule=[{passes: 3}, {add_pause: tied, passes: 1}]"
    small = [
        f"ff2.{schedule}",
        "hmm2.train.gaussians=[1]",
        "hmm2-features.train.penalty=-100",
        *(f"{system}.train.schedule=[]" for system in ("hmm2-features", "hmm2-shared-features")),
        *(f"{system}.train.weight=0.3" for system in ("two-stream", "two-stream-shared")),
    ]
    accuracies, claims, tables = run_to_tables(aurora, "hmm2", "aurora2", tree, *small)
    assert {"table-1", "table-variants"} <= tables
    assert len(accuracies) == 7 and min(accuracies["hmm2"], accuracies["two-stream"]) >= 50
    assert not any("not run" in claim["Verdict"] for claim in claims)
