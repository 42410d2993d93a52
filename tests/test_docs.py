"""The manual's links and its example of a new method."""

import re
from pathlib import Path

import numpy as np
import pytest
from made_up import draw_speech, random_model, write_folder

from aurora_cli.stages.model_folder import open_model, write_model

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert text.startswith("# ")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_example_trainer_runs(aurora, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("broader.py").write_text(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)[1]
    )
    Path("broader.yaml").write_text("method: broader:Broader\n")
    model = random_model(np.random.default_rng(0))
    write_folder(Path("features"), draw_speech(np.random.default_rng(0), model, 2))
    Path("model").mkdir()
    write_model(Path("model"), model)
    aurora("train", "features", "broad", "--init", "model", "--config", "broader.yaml")
    np.testing.assert_allclose(open_model(Path("broad")).emission.variances, 1.5 * model.emission.variances)
