#!/bin/bash
# Builds a copy of the package with bounds checks on, and runs the tests that reach the kernels against it.
#     tests/with_checked_kernels.sh .venv/bin/python
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r aurora_cli csrc configs recipes docs tests setup.py pyproject.toml README.md LICENSE "$copy"
cd "$copy"
rm -f aurora_cli/kernels/*.so
AURORA_BOUNDS_CHECK=1 "$python" setup.py --quiet build_ext --inplace
export PYTHONPATH=$copy
"$python" -c "import aurora_cli.kernels.gmm as kernel; assert kernel.__file__.startswith('$(pwd -P)')"
for level in portable avx2; do
    AURORA_SIMD=$level "$python" -m pytest -q -n auto --dist loadscope tests/{adaptation,features,models,noise,scoring,search,training}
done
