#!/usr/bin/env bash
# Run the tests of the compiled code on an aarch64 Python, under qemu. It needs micromamba, and Debian's qemu-user.
set -euo pipefail
cd "$(dirname "$0")/../.."

arm=$PWD/.venv/arm
[ -x "$arm/bin/python3.11" ] || CONDA_OVERRIDE_GLIBC=2.28 micromamba create --quiet --yes --prefix "$arm" \
  --channel conda-forge --platform linux-aarch64 --no-pyc python=3.11 sysroot_linux-aarch64=2.28 libstdcxx
.venv/bin/uv --quiet pip install --python .venv/bin/python --python-platform aarch64-manylinux_2_28 --target "$arm/packages" \
  --constraint requirements/lock.txt --no-verify-hashes --compile-bytecode numpy scipy llvmlite lazy-loader pytest hypothesis mpmath markupsafe

# qemu shows the host's /proc/cpuinfo, so the processor is named: the oldest that Apple's and Amazon's descend from.
LIFEMIX_CPU=cortex-a72 LD_LIBRARY_PATH=$arm/lib PYTHONPATH=src:$arm/packages \
  qemu-aarch64 -L "$arm/aarch64-conda-linux-gnu/sysroot" "$arm/bin/python3.11" -m pytest -q -p no:cacheprovider \
  tests/library/test_compiled.py -k "not cache"
