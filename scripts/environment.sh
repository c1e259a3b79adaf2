# shellcheck shell=bash
# Sourced by scripts/start and the test scripts. It needs only Python 3.11 or later.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

make_venv() {
    local python
    [[ -x $1/bin/pip ]] && return
    for python in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 ""; do
        [[ $python ]] || { echo "error: Python 3.11 or later is needed; name yours with PYTHON=..." >&2; exit 2; }
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
    done
    "$python" -m venv "$1"
}

# Makes .venv with the given extras, unless it has them already, and puts it first on the PATH. Further arguments go to pip.
set_up_environment() {
    local venv=$root/.venv
    local stamp=$venv/installed-$1
    make_venv "$venv"
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "installing island-de[$1] into $venv" >&2
        "$venv/bin/pip" install --quiet --disable-pip-version-check "${@:2}" --editable "${root}[$1]" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
    export PATH=$venv/bin:$PATH
}
