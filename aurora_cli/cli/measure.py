"""aurora measure"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT, config_option, set_option


@click.command("measure")
@click.argument("clean", type=FOLDER)
@click.argument("data", type=FOLDER)
@click.argument("out", type=OUTPUT)
@config_option("measure")
@set_option
def command(clean: Path, data: Path, out: Path, config: str | None, settings: tuple[str, ...]) -> None:
    """Compare audio with the clean speech: SI-SDR, STOI, PESQ.

    CLEAN is the data folder that the noise was added to, and DATA the noisy or enhanced one.
    """
    from aurora_cli.config import load_config
    from aurora_cli.scoring.signal_measures import MEASURES
    from aurora_cli.stages.measure import measure, resolve

    measuring = resolve(load_config("measure", config, settings))
    summary = measure(clean, data, out, measuring)
    for name in measuring.measures:
        title, unit, decimals, *_ = MEASURES[name]
        mean, short = summary[name]["mean"], summary[name]["too_short"]
        figure = "-" if mean is None else f"{mean:.{decimals}f} {unit}"
        click.echo(f"{title:<7}{figure:<10}{short} of {summary['utterances']} utterances too short")
