"""The feature-transforms recipe on a tiny tree in Aurora 2's layout."""

import pytest
from papers.planned import SHORT, front_end_steps, planned
from papers.runs import run_to_tables
from papers.tiny_trees import aurora2_tree, dry_run

from aurora_cli.report.backoff import backoff_table
from aurora_cli.report.results import read_run


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    return aurora2_tree(tmp_path_factory.mktemp("aurora2") / "tree", sets="A", snrs=(10, 5), noises=1)


def test_the_stated_settings_are_the_papers(aurora, tree):
    steps = planned(dry_run(aurora, "feature-transforms", "aurora2", tree, "--repeats", 1))
    systems = [step for step in steps["train"] if step.settings["method"] == "lda-mllt"]
    assert {step.data.rpartition("/")[2] for step in systems} == {"clean", "multi"}
    for system in systems:
        front, own = front_end_steps(system.inputs[0]), system.settings
        assert (front["spectrum"]["average"], front["mel"]["bands"], front["mel"]["low"]) == (5, 24, 0)
        assert front["cepstrum"]["order"] == 23  # CDCN works on all 24
        assert (own["cepstra"], own["context"], own["dimensions"], own["extended_dimensions"]) == (
            13,
            4,
            39,
            80,
        )
        assert (own["units"]["kind"], own["schedule"][-1]["gaussians"]) == ("phones", 50)
        assert "separate" in [each["add_pause"] for each in own["boot"]]

    def stated_penalty(step):
        return -120 if step.data.endswith("clean") else 0

    tested = [step for step in steps["decode"] if "/test" in step.inputs[1].data]
    for step in tested:
        is_htk = step.inputs[0].settings["method"] == "baum-welch"
        assert (step.settings["penalty"], step.settings["beam"]) == (
            0 if is_htk else stated_penalty(step),
            None,
        )
    assert len(tested) == 2 * (7 + 4 + 2)
    for step in steps["adapt"]:
        own = step.settings
        assert not own["supervised"]
        assert own["per"] == {"fmllr": "speaker", "cdcn": "utterance"}[own["method"]]
        if own["method"] == "fmllr" or own["alignments"]:
            assert (own["first_pass"]["penalty"], own["first_pass"]["beam"]) == (stated_penalty(step), None)


def test_it_runs_to_its_tables(aurora, tree):
    small = [f"baseline.train.schedule={SHORT}", f"lda-mllt.train.boot={SHORT}"]
    small += ["lda-mllt.train.lda_schedule=[]", "lda-mllt.train.schedule=[]"]
    accuracies, claims, tables = run_to_tables(aurora, "feature-transforms", "aurora2", tree, *small)
    assert {"table-1", "table-2"} <= tables
    assert min(accuracies[system] for system in ("lda-mllt", "fmllr-p", "fmllr-pooled")) >= 50
    assert not any("not run" in claim["Verdict"] for claim in claims)
    table = backoff_table(read_run(tree.parent / "out").experiment("main"))
    estimates = {row[1]: int(row[3]) for row in table.rows if row[0] == "multi"}
    assert estimates["fMLLR"] == 4  # two speakers at two SNRs
    assert estimates["fMLLR, pooled (ours)"] == 2
