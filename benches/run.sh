#!/usr/bin/env bash
# Compares Labeltide with igraph, NetworKit and graspologic, which it installs under target/.
#
#   benches/run.sh                      all of these
#   benches/run.sh answers [SECTION...]
#   benches/run.sh story
#   benches/run.sh quality
#   benches/run.sh streams [--untimed] [STREAM...]
#   benches/run.sh speed [SECTION...]
#   benches/run.sh large [huge]
#   benches/run.sh hierarchy [SECTION...]
#
# LABELTIDE_DATA names the folder of graphs. The tables of speed need Linux and GNU time.
set -euo pipefail
: "${LABELTIDE_DATA:?must name the folder of graphs; see docs/performance.md}"
LABELTIDE_DATA=$(realpath "$LABELTIDE_DATA")
cd "$(dirname "$0")/.."

environment=target/peers
if [[ ! -e $environment/installed ]]; then
    python3 -m venv --clear "$environment"
    "$environment/bin/pip" install --quiet igraph==1.0.0 networkit numpy scipy
    touch "$environment/installed"
fi
[[ -n ${BINARY:-} || ${1:-} =~ streams|hierarchy ]] || cargo build --release --locked
if [[ ${1:-hierarchy} == hierarchy ]]; then
    "$environment/bin/pip" install --quiet graspologic-native pandas .
fi

if (($# == 0)); then
    status=0
    for part in quality answers story streams speed large hierarchy; do
        "$environment/bin/python" "benches/$part.py" || status=1
    done
    exit "$status"
fi
exec "$environment/bin/python" "benches/$1.py" "${@:2}"
