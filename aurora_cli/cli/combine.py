"""aurora combine"""

from pathlib import Path

import click

from aurora_cli.cli.common import EXISTING, OUTPUT, config_option, set_option


@click.command("combine")
@click.argument("hypotheses", metavar="HYP HYP...", type=EXISTING, nargs=-1, required=True)
@click.argument("out", type=OUTPUT)
@config_option("combine")
@set_option
def command(hypotheses: tuple[Path, ...], out: Path, config: str | None, settings: tuple[str, ...]) -> None:
    """Vote among several systems' words (ROVER). Each HYP is a decode folder or a CTM file."""
    from aurora_cli.config import load_config
    from aurora_cli.stages import combine

    combine.combine(hypotheses, out, combine.resolve(load_config("combine", config, settings)))
