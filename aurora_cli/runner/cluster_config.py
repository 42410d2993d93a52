"""The file that `--cluster` names."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import place_of, read_yaml
from aurora_cli.options import Options
from aurora_cli.resources import shipped
from aurora_cli.runner.recipe import unknown
from aurora_cli.runner.schema import Entries, Names, section
from aurora_cli.stages.names import STAGES, Stage

Positive = Annotated[int, Field(ge=1)]


class Resources(Options):
    """Of one job. `batch` is the number of test-set steps that it runs in turn; `sbatch` adds any option."""

    cpus: Positive = 1
    memory_gb: Annotated[float, Field(gt=0)] | None = None
    minutes: Positive = 60
    batch: Positive = 16
    partition: str | None = None
    sbatch: dict[str, str | int | bool] = Field(default_factory=dict)


class Cluster(Options):
    """`resources` maps `default` and stage names to Resources; a stage's keys override the default's."""

    resources: Entries = Field(default_factory=dict)
    local: tuple[Stage, ...] = ("subset", "combine", "score", "tally")
    setup: Names = ()
    retries: Annotated[int, Field(ge=0, le=100)] = 2
    max_array: Positive = 1000
    max_jobs: Positive = 500
    poll_seconds: Annotated[float, Field(gt=0, le=3600)] = 10.0

    def resources_for(self, stage: str) -> Resources:
        default, own = (section(Resources, self.resources.get(name), "") for name in ("default", stage))
        changes: dict[str, Any] = {key: getattr(own, key) for key in own.model_fields_set}
        return default.model_copy(update=changes | {"sbatch": default.sbatch | own.sbatch})


def load_cluster(name: str) -> Cluster:
    """`slurm`, and `configs/slurm.yaml` where there is no such file, stand for the shipped one."""
    path = Path(name)
    if not path.is_file() and name in ("slurm", "configs/slurm.yaml"):
        path = shipped("configs") / "slurm.yaml"
    if not path.is_file():
        raise AuroraError(f"{name}: no such file; start from a copy of {shipped('configs') / 'slurm.yaml'}")
    cluster = section(Cluster, read_yaml(path), f"{path}: ")
    for stage, raw in cluster.resources.items():
        if stage not in ("default", *STAGES):
            raise unknown("stage", stage, ["default", *STAGES])
        section(Resources, raw, place_of(stage))
    return cluster
