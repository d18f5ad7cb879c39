#!/usr/bin/env bash
# Uses the crate as a newcomer would: installs it from its package and from git, runs the main job
# outside the checkout, and embeds the library where there is no C compiler.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The debug profile and one target folder let these builds reuse the compiled dependencies.
export CARGO_TARGET_DIR=$checkout/target

cargo package --locked --no-verify
package=target/package/labeltide-$(cargo pkgid | sed 's/.*[#@]//').crate
size=$(wc -c <"$package")
((size < 1500000)) || { echo "the package has grown to $size bytes" >&2; exit 1; }
mkdir "$scratch/package"
tar -xzf "$package" -C "$scratch/package" --strip-components 1
cd "$scratch"

# These programs only replay the sample, so our own crate needs no optimising.
install=(cargo install --locked --debug --config profile.dev.package.labeltide.opt-level=0)
"${install[@]}" --root from-package --path package
"${install[@]}" --root from-git --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)"
for root in from-package from-git; do
    "$root/bin/labeltide" replay package/examples/messages.csv --window 30d --out "$root/results" >/dev/null
    grep -q '"merged"' "$root/results/changes.jsonl"
    test -s "$root/results/report.html"
done

cargo new --quiet --vcs none embedder
cd embedder
cargo add --quiet labeltide --path ../package --no-default-features
cp ../package/examples/minimal.rs src/main.rs
CC=false CXX=false cargo run --quiet >output
grep -q Born output
cargo tree --edges normal,build --prefix none >dependencies
if grep -E '^(cc|tokio) ' dependencies; then
    echo "the bare library must need no C build and no async runtime" >&2
    exit 1
fi
