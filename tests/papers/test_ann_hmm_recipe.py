from papers.runs import run_to_tables, settings_of, steps_of
from papers.tiny_trees import aurora2_tree, dry_run


def test_the_papers_rows_have_its_stated_settings_and_nothing_of_ours(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "AB", noises=1)
    only = "--only=ann-ml", "--only=ann-grouping-ml", "--repeats=1"
    commands = dry_run(aurora, "ann-hmm", "aurora2", tree, *only, after_tuning=True)
    text = " ".join(map(" ".join, commands))
    assert "testa/" in text and "testb/" not in text and "train/multi" not in text
    for steps in map(steps_of, settings_of(commands, "extract")):
        assert list(steps) == ["remove-offset", "spectrum", "mel", "cepstrum", "energy", "deltas"]
        assert (steps["spectrum"].window, steps["spectrum"].shift, steps["cepstrum"].order) == (0.02, 0.01, 8)

    mixtures, network, *rest = settings_of(commands, "train")
    assert (mixtures.method, mixtures.units.total_states, mixtures.units.silence_states) == (
        "segmental-k-means",
        77,
        1,
    )
    assert max(each.gaussians or 0 for each in mixtures.schedule) == 8 and not mixtures.schedule[-1].viterbi
    assert (network.layers, network.hidden, network.output, network.offsets) == (
        [180],
        "sigmoid",
        "sigmoid",
        [0],
    )
    assert network.alignments > 1 and not network.fitting.input_noise
    ascents = [each for each in rest if each.method == "sequence"]
    assert {(each.criterion, each.optimiser, each.batch, each.input_noise) for each in ascents} == {
        ("likelihood", "plain", 1, 0)
    }
    plain, grouped = (
        {each.rate for each in ascents if each.grouping == grouping} for grouping in (False, True)
    )
    assert plain == grouped and len(plain) > 2


def test_it_runs_to_its_tables_on_aurora_2s_layout(aurora, tmp_path):
    tree = aurora2_tree(tmp_path / "cd", "A", ("clean", 20), noises=1)
    small = [
        "gmm.train.schedule=[{passes: 2, viterbi: true}, {add_pause: tied, passes: 1}]",
        "gmm.train.units.total_states=12",
        "ann-start.train.fitting.batch=32",
        "ann-start.train.layers=[20]",
        "ann-ml.train.rate=0.0001",
    ]
    accuracies, claims, tables = run_to_tables(aurora, "ann-hmm", "aurora2", tree, *small)
    assert {"table-1", "table-2", "table-3", "table-4"} <= tables
    assert len(accuracies) == 8 and accuracies["gmm"] >= 50
    assert [claim["Verdict"].startswith("ours") for claim in claims] == [False] * 3 + [True] * 4
    assert not any("not run" in claim["Verdict"] for claim in claims)
