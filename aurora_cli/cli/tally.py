"""aurora tally"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT, config_option, set_option


@click.command("tally")
@click.argument("hypotheses", metavar="HYP...", type=FOLDER, nargs=-1, required=True)
@click.argument("out", type=OUTPUT)
@config_option("score")
@set_option
def command(hypotheses: tuple[Path, ...], out: Path, config: str | None, settings: tuple[str, ...]) -> None:
    """Count errors under each penalty of `decode --config penalties`, over one or more decodes."""
    from aurora_cli.config import load_config
    from aurora_cli.stages import tally

    tally.tally(hypotheses, out, tally.resolve(load_config("score", config, settings)))
    result = tally.read_tally(out)
    words = sum(result.words)
    click.echo("penalty\twords\terrors")
    for penalty, *errors in zip([f"{p:g}" for p in result.penalties] or ["-"], *result.errors, strict=True):
        click.echo(f"{penalty}\t{words}\t{sum(errors)}")
