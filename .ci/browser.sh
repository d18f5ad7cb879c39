#!/usr/bin/env bash
# Runs the report and the live page in headless Chromium, which it installs if there is none.
# CHROMIUM names another browser binary. Arguments go to cargo.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v "${CHROMIUM:-chromium}" >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        chromium fonts-dejavu-core
fi

cargo test --locked "$@" --test pages -- --ignored --test-threads 2
