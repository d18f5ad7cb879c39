#!/usr/bin/env bash
# Runs the daemon's tests that need a real broker or an S3 server. The tests start both themselves.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
command -v java >/dev/null || missing+=(default-jre-headless)
command -v mvn >/dev/null || missing+=(maven)
command -v ps >/dev/null || missing+=(procps)
for tool in curl openssl; do
    command -v "$tool" >/dev/null || missing+=("$tool")
done
pkg-config --exists openssl 2>/dev/null || missing+=(pkg-config libssl-dev)
python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
if ((${#missing[@]})); then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}"
fi

scripts/kafka.sh fetch

moto=${XDG_CACHE_HOME:-$HOME/.cache}/labeltide/moto-5.2.5
if [[ ! -e $moto/installed ]]; then
    python3 -m venv --clear "$moto"
    "$moto/bin/pip" install --quiet 'moto[s3]==5.2.5' flask flask-cors
    touch "$moto/installed"
fi

PATH=$PATH:$moto/bin cargo test --locked --all-features --test daemon -- \
    --ignored --show-output --test-threads 2 broker_
