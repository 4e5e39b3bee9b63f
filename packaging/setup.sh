#!/usr/bin/env bash
# Set up a clone on Debian or Ubuntu: system libraries, and a virtual environment in .venv.
#   packaging/setup.sh [demo|test]    then open the demo, or run the tests
set -euo pipefail
cd "$(dirname "$0")/.."

goal=${1:-}
case $goal in
    "" | demo | test) shift || true ;;
    *) echo "usage: packaging/setup.sh [demo|test]" >&2 && exit 2 ;;
esac

# Qt blames xcb-cursor whichever of these is missing.
packages=(
    libdbus-1-3 libegl1 libfontconfig1 libgl1 libgl1-mesa-dri libglib2.0-0 libxcb-cursor0 libxcb-icccm4
    libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1
    libxkbcommon-x11-0 fonts-dejavu-core fonts-droid-fallback
)
lock=packaging/requirements.lock
if [[ $goal == test ]]; then
    packages+=(xvfb xauth poppler-utils)
    lock=packaging/requirements-test.lock
fi

find_python() {
    for name in ${PYTHON:-} python3 python3.13 python3.12 python3.11; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name" && return
        fi
    done
    return 1
}

if ! command -v python3 >/dev/null; then
    packages+=(python3 python3-venv)
elif ! python=$(find_python); then
    echo "ECG Review needs Python 3.11 or later. Install one, and name it in PYTHON if it is not on the path." >&2
    exit 1
elif ! "$python" -c 'import ensurepip' 2>/dev/null; then
    packages+=("$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')")
fi

installed() { dpkg-query -W -f='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed; }

if command -v apt-get >/dev/null; then
    missing=()
    for package in "${packages[@]}"; do
        # Newer releases add t64 to some names.
        installed "$package" || installed "${package}t64" || missing+=("$package")
    done
    if ((${#missing[@]})); then
        sudo=()
        ((EUID == 0)) || sudo=(sudo)
        echo "Installing these system packages with ${sudo[*]:+sudo }apt-get: ${missing[*]}"
        "${sudo[@]}" apt-get update -qq
        "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
    fi
else
    echo "This is not Debian or Ubuntu. Qt needs the equivalents of: ${packages[*]}"
fi

python=$(find_python) || { echo "ECG Review needs Python 3.11 or later." >&2 && exit 1; }
[[ -x .venv/bin/pip ]] || "$python" -m venv .venv
stamp=".venv/$(basename "$lock").done"
if ! cat "$lock" pyproject.toml | cmp -s - "$stamp"; then
    echo "Installing the Python packages of $lock into .venv"
    .venv/bin/python -m pip install --quiet --disable-pip-version-check -r "$lock"
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps -e .
    cat "$lock" pyproject.toml >"$stamp"
fi

case $goal in
    demo) exec .venv/bin/ecgreview demo "$@" ;;
    test) exec env -u WAYLAND_DISPLAY -u DISPLAY QT_QPA_PLATFORM=xcb .venv/bin/python -m pytest -n 2 --dist loadfile "$@" ;;
    *) echo "Ready: run .venv/bin/ecgreview" ;;
esac
