"""aurora prepare"""

from pathlib import Path

import click

from aurora_cli.cli.common import config_option, jobs_option, set_option


def _complete_kind(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from aurora_cli.corpora.kinds import KINDS

    return [name for name in KINDS.names() if name.startswith(start)]


@click.command()
@click.argument("kind", shell_complete=_complete_kind)
@click.argument("paths", nargs=-1, required=True, metavar="[SOURCE] OUT", type=click.Path(path_type=Path))
@config_option("prepare")
@set_option
@jobs_option
def command(
    kind: str, paths: tuple[Path, ...], config: str | None, settings: tuple[str, ...], jobs: int
) -> None:
    """Turn a corpus into data folders.

    KIND is open-digits, open-digits-arabic, open-digits-car, demo, table, kaldi, aurora2, aurora3, tidigits,
    numbers, an4, fsdd, audiomnist or speech-commands. With no SOURCE, the open corpora are downloaded; demo
    needs none.
    """
    from aurora_cli.config import load_config
    from aurora_cli.stages.prepare import prepare, resolve

    if len(paths) > 2:
        raise click.UsageError("expected KIND [SOURCE] OUT")
    raw = load_config("prepare", config, settings)
    raw["kind"] = kind
    if len(paths) == 2:
        raw["source"] = paths[0]
    prepare(paths[-1], resolve(raw), jobs=jobs)
