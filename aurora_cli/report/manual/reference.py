"""The reference of all settings."""

from collections.abc import Iterator
from itertools import groupby
from typing import Literal

from pydantic import Field

from aurora_cli.report.manual.content import Content, Page, pipe_table
from aurora_cli.runner.catalogue import FOREIGN
from aurora_cli.runner.settings_reference import REQUIRED, Setting, Subject, subjects


def _cells(setting: Setting) -> list[str]:
    default = setting.default if setting.default in ("", REQUIRED) else f"`{setting.default}`"
    return [text.replace("|", r"\|") for text in (f"`{setting.key}`", default, setting.meaning())]


def _entry(subject: Subject) -> Iterator[str]:
    yield f"### {subject.name}"
    about = subject.about.replace("<", r"\<")  # or <name> would vanish as a tag
    if settings := subject.settings():
        yield about
        yield pipe_table(["Setting", "Default", "Meaning"], map(_cells, settings), range(3))
    else:
        yield f"{about} It has no settings."


class Reference(Content):
    settings: Literal["all"] = Field(description="Those of the package, without other packages' plug-ins.")

    def markdown(self, page: Page) -> str:
        parts = []
        for noun, group in groupby(subjects(), lambda subject: subject.noun):
            parts.append(f"## {noun.capitalize()}s")
            parts += [part for subject in group if subject.about != FOREIGN for part in _entry(subject)]
        return "\n\n".join(parts)
