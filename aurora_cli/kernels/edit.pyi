from aurora_cli.types import Array

def align(
    ref: Array,
    ref_offsets: Array,
    hyp: Array,
    hyp_offsets: Array,
    substitution: int,
    gap: int,
    deletion_first: bool,
) -> tuple[Array, Array]: ...
