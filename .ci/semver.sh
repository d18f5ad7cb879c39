#!/usr/bin/env bash
# Checks that a program written against the first release still compiles. It builds
# cargo-semver-checks under target/ if the machine has none.
set -euo pipefail
cd "$(dirname "$0")/.."

PATH=$PWD/target/semver-tool/bin:$PATH
if ! command -v cargo-semver-checks >/dev/null; then
    # Its own profile optimises every dependency, which takes far longer than the check.
    cargo install --quiet --locked --debug --config profile.dev.debug=false \
        --config 'profile.dev.package."*".opt-level=0' \
        --root target/semver-tool cargo-semver-checks@0.51.0
fi

# The other features add nothing public to the first release. Every version is to be compatible,
# whatever its number.
cargo semver-checks --baseline-root "$(.ci/first-release.sh)" --release-type minor --only-explicit-features
