"""Limits on input, set far above real use so that a damaged or hostile file is refused quickly."""

AUDIO_SECONDS = 4 * 3600
HEADER_BYTES = 1 << 20
TEXT_BYTES = 1 << 30
FEATURE_DIMENSIONS = 8192
MODEL_BYTES = 2 << 30
MODEL_GAUSSIANS = 1_000_000
UNIT_STATES = 1000
YAML_BYTES = 1 << 20
YAML_DEPTH = 32
YAML_NODES = 100_000
RECIPE_STEPS = 200_000
