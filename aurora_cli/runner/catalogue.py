"""Everything that can be named on the command line or in a recipe, each with a line about it."""

import ast
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aurora_cli.config import config_names, config_path
from aurora_cli.formats.text import read_text
from aurora_cli.formats.yaml_file import read_yaml
from aurora_cli.plugins import Registry
from aurora_cli.resources import shipped

Sections = dict[str, dict[str, str]]
FOREIGN = "From another package."


def recipes() -> Sections:
    from aurora_cli.runner.recipe import recipe_names, recipe_path

    return {"Recipes": {name: read_yaml(recipe_path(name)).get("title", "") for name in recipe_names()}}


def configs() -> Sections:
    stages = sorted(folder.name for folder in shipped("configs").iterdir() if folder.is_dir())
    return {
        f"Configs for {stage}": {name: _first_comment(config_path(stage, name)) for name in names}
        for stage in stages
        if (names := config_names(stage))
    }


def steps() -> Sections:
    from aurora_cli.features.step import STEPS

    return {"Front-end steps": described(STEPS)}


def methods() -> Sections:
    from aurora_cli.adaptation.adapter import ADAPTERS
    from aurora_cli.search.mode import MODES
    from aurora_cli.training.job import TRAINERS

    return {f"{registry.noun.capitalize()}s": described(registry) for registry in (TRAINERS, ADAPTERS, MODES)}


def corpora() -> Sections:
    from aurora_cli.corpora.kinds import KINDS

    return {"Corpus kinds": described(KINDS)}


def _first_comment(path: Path) -> str:
    first = read_text(path).lstrip().partition("\n")[0]
    return first.lstrip("# ") if first.startswith("#") else ""


def described(registry: Registry[Any]) -> dict[str, str]:
    """The first line of each module's docstring. Nothing is imported, so a broken plug-in is listed too."""
    lines = {}
    for name in registry.names():
        module = name.replace("-", "_")
        spec = find_spec(f"{registry.package}.{module}") if module.isidentifier() else None
        if spec and spec.origin:
            docstring = ast.get_docstring(ast.parse(Path(spec.origin).read_bytes())) or ""
            lines[name] = docstring.partition("\n")[0]
        else:
            lines[name] = FOREIGN
    return lines
