"""aurora enhance"""

from pathlib import Path

import click

from aurora_cli.cli.common import FOLDER, OUTPUT, config_option, jobs_option, set_option


@click.command("enhance")
@click.argument("data", type=FOLDER)
@click.argument("out", type=OUTPUT)
@click.option("--enhancer", metavar="NAME|MODULE:NAME", help="A denoiser by name, or your function.")
@click.option("--command", "program", metavar="'PROGRAM {input} {output}'", help="Your program.")
@config_option("enhance")
@set_option
@jobs_option
def command(
    data: Path,
    out: Path,
    enhancer: str | None,
    program: str | None,
    config: str | None,
    settings: tuple[str, ...],
    jobs: int,
) -> None:
    """Pass a data folder's audio through a denoiser.

    The names are deepfilternet, logmmse, noisereduce, rnnoise, webrtc and wiener. --set addresses the step,
    as in --set enhance.sample_rate=16000.
    """
    from aurora_cli.config import load_config, parse_setting, set_value
    from aurora_cli.features.own_method import with_own_method
    from aurora_cli.stages.enhance import enhance, resolve

    if not (enhancer or program or config or settings):
        raise click.UsageError("give --enhancer or --command")
    raw = load_config("enhance", config)
    for kind, value in (("enhancer", enhancer), ("command", program)):
        if value:
            raw = with_own_method(raw, kind, value)
    for setting in settings:
        set_value(raw, *parse_setting(setting))
    enhance(data, out, resolve(raw), jobs=jobs)
