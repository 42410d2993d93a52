"""A general lexicon holds words that no transcript has."""

from pathlib import Path

import pytest

from aurora_cli.stages.model_folder import open_trained

STORED = Path(__file__).parent.parent / "stored/format-1"


@pytest.mark.parametrize("others", [True, False])
def test_they_are_announced_and_a_homophone_does_not_win(aurora, tmp_path, others):
    (tmp_path / "dict").write_text("HI h ay\nHIGH h ay\nLO l ow\nLOW l ow\nLOWE l ow\n")
    settings = [f"units.lexicon={tmp_path}/dict", f"units.other_words={others}", "schedule=[{passes: 3}]"]
    options = [word for setting in settings for word in ("--set", setting)]
    said = aurora("train", STORED / "features", tmp_path / "model", "--config", "phones", *options).stderr
    assert ("3 word(s) that no transcript has" in said) == ("hi = high, lo = low" in said) == others
    assert len(open_trained(tmp_path / "model").hmms.lexicon) == (5 if others else 2)
    aurora("decode", tmp_path / "model", STORED / "features", tmp_path / "hyp")
    lines = (tmp_path / "hyp/hyp.txt").read_text().splitlines()
    assert {word for line in lines for word in line.split()[1:]} == {"high", "low"}
