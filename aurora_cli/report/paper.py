"""What the runner asks of a recipe's `report` section."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.yaml_file import read_yaml
from aurora_cli.report.section import CLAIMS, Paper, twin_name

Section = Mapping[str, Any] | None


class Need(NamedTuple):
    """`part` is `main` for the recipe's top level; a `training` of None means every mode."""

    part: str
    system: str
    training: str | None
    analyses: bool


def load_section(value: Any, recipe_path: Path) -> dict[str, Any]:
    """The checked section, given the value of `report`: itself, or a file relative to the recipe."""
    source = recipe_path.parent / value if isinstance(value, str) else recipe_path
    section = read_yaml(source) if isinstance(value, str) else value or {}
    if not isinstance(section, dict):
        raise AuroraError(
            f"{source}: a report section must be a mapping, or the name of a file that holds one"
        )
    Paper.parse(section)
    return section


def item_names(section: Section) -> dict[str, str]:
    """The titles of the tables and figures by name, and then of the claims."""
    paper = Paper.parse(section or {})
    titles = {name: item.title for name, item in paper.items.items()}
    return {**titles, CLAIMS: "The claims, tested"} if paper.claims else titles


def check_name(name: str, names: Mapping[str, str]) -> None:
    if name not in names:
        raise AuroraError(f"the recipe has no table or figure '{name}'; {suggestion(name, list(names))}")


def equal_terms(section: Section) -> list[tuple[str, str, str]]:
    """The part, system and training mode of each result that a claim wants with a tuned penalty too."""
    claims = Paper.parse(section or {}).claims
    return list(dict.fromkeys(each for claim in claims if claim.equal_terms for each in claim.systems()))


def needs(section: Section, name: str) -> list[Need]:
    """The results that one table or figure, or `claims`, is made from."""
    check_name(name, item_names(section))
    paper = Paper.parse(section or {})
    if name in paper.items:
        item = paper.items[name]
        queries, reference = list(item.queries()), item.gains.against if item.gains else ""
    else:
        queries, reference = [query for claim in paper.claims for query in claim.queries()], ""
    found: dict[tuple[str, str, str], bool] = {}
    for query in queries:
        for mode in query.training:
            for system in filter(None, (query.system_in(mode), query.against, reference)):
                key = query.part, system, mode
                found[key] = found.get(key, False) or bool(query.analysis)
    if name == CLAIMS:
        found |= {(part, twin_name(system), mode): False for part, system, mode in equal_terms(section)}
    return [Need(*key, analyses) for key, analyses in found.items()]
