"""aurora add-noise"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aurora_cli.cli.common import FOLDER, OUTPUT, config_option, jobs_option, set_option, shard_option

if TYPE_CHECKING:
    from aurora_cli.parallel import Shard


@click.command()
@click.argument("data", type=FOLDER)
@click.argument("out", type=OUTPUT)
@click.option("--noise", multiple=True, type=click.Path(dir_okay=False), help="A noise recording.")
@click.option("--snr", multiple=True, metavar="DB|clean", help="The signal-to-noise ratio.")
@click.option(
    "--channel", metavar="g712|mirs|none|FOLDER", help="A filter, or room responses.  [default: g712]"
)
@click.option("--seed", type=int, help="Decides where the noise is cut.  [default: 0]")
@config_option("add-noise")
@set_option
@jobs_option
@shard_option
def command(
    data: Path,
    out: Path,
    config: str | None,
    settings: tuple[str, ...],
    jobs: int,
    shard: "Shard | None",
    **flags: Any,
) -> None:
    """Pass speech through a channel and add noise.

    Repeat --noise and --snr for a multi-condition set: the utterances take their combinations in turn.
    With no noise, the speech passes through the channel alone.
    """
    from aurora_cli.config import load_config
    from aurora_cli.stages.add_noise import add_noise, resolve

    raw = load_config("add-noise", config, settings)
    raw.update({key: value for key, value in flags.items() if value not in (None, ())})
    add_noise(data, out, resolve(raw), jobs=jobs, shard=shard)
