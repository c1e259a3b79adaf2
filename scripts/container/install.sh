#!/bin/sh
# Installs the wheel in the first folder, as scripts/build-wheel left it, into a new environment in the second.
set -eu

python3 -m venv "$2"
for wheel in "$1"/island_de-*.whl; do :; done
"$2/bin/pip" install --quiet --disable-pip-version-check --constraint "$1/constraints.txt" "${wheel}[mpich]"
"$2/bin/python" -I -c '
import sys
from island_de.evolution.kernels import has_portable_kernels

if not has_portable_kernels():
    sys.exit("error: the wheel was built with another Python, or for another architecture, than this image has")'
