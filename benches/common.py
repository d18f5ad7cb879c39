"""What the comparisons with igraph and NetworKit share: the data, the binary and the table."""

import csv
import gzip
import io
import os
import subprocess
from pathlib import Path

Cover = dict[str, list[str]]

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("BINARY", str(ROOT / "target/release/labeltide"))
DAY = 86_400


def data(name: str) -> Path:
    return Path(os.environ["LABELTIDE_DATA"]) / name


def rows(name: str) -> list[list[str]]:
    content = data(name).read_bytes()
    text = (gzip.decompress(content) if name.endswith(".gz") else content).decode()
    return [line.split() for line in text.splitlines() if line and line[0] != "#"]


def labeltide(*arguments: object) -> str:
    command = [BINARY, *map(str, arguments), "--quiet"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def replay(name: str, *flags: object) -> Cover:
    cover: Cover = {}
    for row in csv.DictReader(io.StringIO(labeltide("replay", data(name), *flags))):
        cover.setdefault(row["node"], []).append(row["community"])
    return cover


class Table:
    """Prints Markdown rows, and remembers whether each met its target."""

    def __init__(self, *headings: str) -> None:
        self.all_met = True
        print("\n| " + " | ".join([*headings, "Met"]) + " |")
        print("|---" * (len(headings) + 1) + "|")

    def row(self, met: bool, *cells: str) -> None:
        self.all_met &= met
        print("| " + " | ".join([*cells, "yes" if met else "NO"]) + " |", flush=True)
