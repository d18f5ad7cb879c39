#!/usr/bin/env bash
# Checks `labeltide evaluate` against igraph, scikit-learn and SciPy, which it installs into a
# virtual environment if Python lacks them. Arguments go to cargo.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! python3 -c 'import igraph, scipy, sklearn' 2>/dev/null; then
    if ! python3 -c 'import ensurepip' 2>/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-venv
    fi
    environment="${CARGO_TARGET_DIR:-$PWD/target}/measures-venv"
    python3 -m venv "$environment"
    "$environment/bin/pip" install --quiet igraph==1.0.0 scikit-learn scipy
    PATH="$environment/bin:$PATH"
fi

cargo test --locked "$@" --test measures -- --ignored igraph_and_scikit_learn
