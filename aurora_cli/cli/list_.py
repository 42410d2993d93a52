"""aurora list"""

import textwrap
from collections.abc import Iterator, Sequence

import click

from aurora_cli.errors import suggestion

TOPICS = ("recipes", "configs", "steps", "methods", "corpora")
SETTINGS = "settings"
LINE = 100


def _complete(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    names = [*TOPICS, SETTINGS]
    if SETTINGS in (ctx.params.get("topics") or ()):
        from aurora_cli.runner.settings_reference import subjects

        names = sorted({subject.name for subject in subjects()})
    return [name for name in names if name.startswith(start)]


def _catalogue(topics: Sequence[str]) -> Iterator[str]:
    from aurora_cli.runner import catalogue

    for topic in topics:
        if topic not in TOPICS:
            raise click.UsageError(f"no topic '{topic}'; {suggestion(topic, [*TOPICS, SETTINGS])}")
        for title, entries in getattr(catalogue, topic)().items():
            width = max(map(len, entries), default=0)
            lines = (f"  {name:{width}}  {text}".rstrip() for name, text in entries.items())
            yield "\n".join([f"{title}:", *lines])


def _settings(names: Sequence[str]) -> Iterator[str]:
    from aurora_cli.runner.settings_reference import subjects_named

    if not names:
        raise click.UsageError("name a stage, step, method, mode or corpus, as in `aurora list settings mel`")
    for name in names:
        found = subjects_named(name)
        if any(subject.name != name for subject in found):
            yield f"{name} is a config. It uses what follows, and may set other values than these defaults."
        for subject in found:
            lines = [f"{subject.name} ({subject.noun}): {subject.about}"]
            for setting in subject.settings():
                lines.append(f"  {setting.key}: {setting.default}".rstrip())
                lines += textwrap.wrap(
                    setting.meaning(), LINE, initial_indent=" " * 6, subsequent_indent=" " * 6
                )
            yield "\n".join(lines if len(lines) > 1 else [*lines, "  It has no settings."])


@click.command("list")
@click.argument("topics", nargs=-1, metavar="[TOPIC... | settings NAME...]", shell_complete=_complete)
def command(topics: tuple[str, ...]) -> None:
    """Show the recipes, configs, steps, methods and corpus kinds, or the settings of one.

    TOPIC is recipes, configs, steps, methods or corpora. `settings NAME` prints each setting of a stage, step,
    method, decoding mode or corpus kind, with its default and its meaning.
    """
    blocks = _settings(topics[1:]) if topics[:1] == (SETTINGS,) else _catalogue(topics or TOPICS)
    click.echo("\n\n".join(blocks))
