#!/usr/bin/env bash
# Write the lock files again after a change to the dependencies. Needs uv; pass --upgrade for newer versions.
set -euo pipefail
cd "$(dirname "$0")/.."
options=(--quiet --universal --python-version 3.11 --no-header --no-annotate "$@")
uv pip compile pyproject.toml "${options[@]}" --all-extras -o packaging/requirements-test.lock
uv pip compile pyproject.toml "${options[@]}" -c packaging/requirements-test.lock -o packaging/requirements.lock
