#!/usr/bin/env bash
# Prints the path of the first release's program, which it builds unless FIRST_RELEASE_PROGRAM
# names one.
set -euo pipefail
cd "$(dirname "$0")/.."

target=${CARGO_TARGET_DIR:-$PWD/target}
program=${FIRST_RELEASE_PROGRAM:-$target/first-release-program}
if [[ ! -x $program ]]; then
    # With our profile and with an example, most dependencies are those that the tests have built.
    mkdir -p "$target"
    awk '/^\[/ { is_wanted = /^\[profile\.dev/ } is_wanted' Cargo.toml >"$target/dev-profile.toml"
    cargo build --quiet --locked --bins --example minimal --config "$target/dev-profile.toml" \
        --manifest-path "$(.ci/first-release.sh)/Cargo.toml" --target-dir "$target"
    cp "$target/debug/labeltide" "$program"
    # The folder is shared for the sake of the dependencies, so this puts our own program back.
    cargo build --quiet --locked --bins --example minimal
fi
echo "$program"
