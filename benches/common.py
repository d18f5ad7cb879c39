"""What the comparisons with igraph and NetworKit share: the data, the binary and the table."""

import csv
import gzip
import io
import json
import os
import shutil
import subprocess
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

Cover = dict[str, list[str]]

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("BINARY", str(ROOT / "target/release/labeltide"))
DAY = 86_400


def data(name: str) -> Path:
    return Path(os.environ["LABELTIDE_DATA"]) / name


def lines(name: str) -> list[str]:
    content = data(name).read_bytes()
    return (gzip.decompress(content) if name.endswith(".gz") else content).decode().splitlines()


def rows(name: str) -> list[list[str]]:
    return [line.split() for line in lines(name) if line and line[0] != "#"]


def csv_rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(lines(name)))


def labeltide(*arguments: object, program: str = BINARY) -> str:
    command = [program, *map(str, arguments), "--quiet"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int
    messages: str


def run_process(*arguments: object, program: str = BINARY, output: str = os.devnull) -> Process:
    """GNU time forks it, so that none of our memory counts."""
    command = ["/usr/bin/time", "--format=%M", program, *map(str, arguments)]
    with open(output, "w") as file:
        start = time.perf_counter()
        done = subprocess.run(command, check=True, stdout=file, stderr=subprocess.PIPE, text=True)
    return Process(time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024, done.stderr)


def read_cover(text: str) -> Cover:
    cover: Cover = {}
    for row in csv.DictReader(io.StringIO(text)):
        cover.setdefault(row["node"], []).append(row["community"])
    return cover


def partitions_by(column: str, table: Iterable[dict[str, str]]) -> dict[str, dict[str, str]]:
    partitions: dict[str, dict[str, str]] = {}
    for row in table:
        partitions.setdefault(row[column], {})[row["node"]] = row["community"]
    return partitions


def read_partitions(folder: str | Path, column: str) -> dict[str, dict[str, str]]:
    with open(Path(folder, "partitions.csv"), newline="") as file:
        return partitions_by(column, csv.DictReader(file))


def replay(name: str, *flags: object) -> Cover:
    return read_cover(labeltide("replay", data(name), *flags))


class Table:
    """Prints Markdown rows, and remembers whether each met its target."""

    def __init__(self, *headings: str) -> None:
        self.all_met = True
        print("\n| " + " | ".join([*headings, "Met"]) + " |")
        print("|---" * (len(headings) + 1) + "|")

    def row(self, met: bool, *cells: str) -> None:
        self.all_met &= met
        print("| " + " | ".join([*cells, "yes" if met else "NO"]) + " |", flush=True)

    def remark(self, *cells: str) -> None:
        """A row that has no target."""
        print("| " + " | ".join(cells) + " | |", flush=True)


def first_release() -> Path:
    """A checkout of the first release, with today's stream benchmark in it."""
    checkout = Path(subprocess.check_output([ROOT / ".ci/first-release.sh"], text=True).strip())
    shutil.copy2(ROOT / "benches/stream.rs", checkout / "benches")
    manifest, entry = checkout / "Cargo.toml", '\n[[bench]]\nname = "stream"\nharness = false\n'
    if entry not in manifest.read_text():
        manifest.write_text(manifest.read_text() + entry)
    return checkout


@cache
def first_program() -> str:
    return subprocess.check_output([ROOT / ".ci/first-program.sh"], text=True).strip()


@cache
def benchmark(name: str, checkout: Path) -> str:
    """Builds one of the programs in benches/ against a checkout, and returns its path."""
    command = f"cargo bench -q --no-default-features --bench {name} --no-run --message-format json"
    messages = map(json.loads, subprocess.check_output(command.split(), cwd=checkout).splitlines())
    return next(str(message["executable"]) for message in messages if message.get("executable"))
