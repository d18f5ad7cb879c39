"""Times whole processes on LFR graphs of ten million edges, in turns with the first release.

Usage: large.py [huge]. With `huge` it replays 200 million edges instead, saves them, restores them
and goes on. The graphs are kept in target/graphs. Run it on an idle machine. Exits with 1 if a
target is missed.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from common import BINARY, ROOT, Process, Table, first_release, labeltide, run_process

SHAPE = "--mean-degree 20 --max-degree 200 --min-size 20 --max-size 500 --mixing 0.3"
TURNS = int(os.environ.get("TURNS", 5))
# The end of the huge log, about a million edges, is held back for the run that goes on.
HELD_BYTES = 16 << 20


@dataclass(frozen=True)
class Graph:
    """The generator writes its edges in a random order."""

    log: Path
    truth: Path

    def edges(self) -> int:
        with self.log.open("rb") as file:
            return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 24), b"")) - 1

    def adjusted_rand(self, membership: str) -> float:
        scores = labeltide("evaluate", membership, "--truth", self.truth, "--json")
        return float(json.loads(scores)["adjusted_rand"])


def generated(nodes: int) -> Graph:
    folder = ROOT / "target/graphs"
    graph, draft = Graph(folder / f"{nodes}.csv", folder / f"{nodes}.truth"), folder / "draft"
    if not graph.log.exists():
        folder.mkdir(parents=True, exist_ok=True)
        flags = "--nodes", nodes, "--truth", graph.truth, *SHAPE.split()
        run_process("generate", "lfr", *flags, output=str(draft))
        draft.rename(graph.log)
    return graph


def seconds(runs: list[Process]) -> float:
    return median(run.seconds for run in runs)


def first_binary() -> str:
    checkout = first_release()
    build = "cargo build -q --release --no-default-features --features cli"
    subprocess.run(build.split(), cwd=checkout, check=True)
    return str(checkout / "target/release/labeltide")


def ten_million(table: Table, scratch: Path) -> None:
    first, graph = os.environ.get("FIRST_BINARY") or first_binary(), generated(10**6)
    edges, found = graph.edges(), str(scratch / "membership.csv")
    for work, most in [("detect --algorithm lpa", 0.4), ("detect", 0.4), ("replay", 0.5)]:
        arguments = *work.split(), graph.log
        ours, theirs, alone = [], [], []
        for _ in range(TURNS):
            ours.append(run_process(*arguments, output=found))
            theirs.append(run_process(*arguments, program=first))
            if work == "replay":
                alone.append(run_process(*arguments, "--threads", 1))
        ratio, memory = seconds(ours) / seconds(theirs), max(it.peak_bytes for it in ours) / edges
        note = f"{seconds(ours):.1f} s; adjusted Rand {graph.adjusted_rand(found):.4f}"
        table.row(ratio <= most, f"`{work}`, time", f"{ratio:.2f} times", str(most), note)
        table.row(memory <= 60, f"`{work}`, peak memory", f"{memory:.0f} bytes an edge", "60", "")
    gain = seconds(alone) / seconds(ours)
    table.row(gain >= 1.4, "`replay`, one thread over all", f"{gain:.2f} times", "1.4", "")


def split(log: Path, start: Path, end: Path) -> None:
    with log.open("rb") as source, start.open("wb") as file:
        header, size = source.readline(), log.stat().st_size
        source.seek(size - HELD_BYTES)
        source.readline()
        length, copied = source.tell(), 0
        end.write_bytes(header + source.read())
        while copied < length:
            copied += os.sendfile(file.fileno(), source.fileno(), copied, length - copied)


def saving_seconds(run: Process) -> float:
    return sum(map(float, re.findall(r"saved .* in ([\d.]+)s", run.messages)))


def huge(table: Table, scratch: Path) -> None:
    small, graph = generated(10**6), generated(20_100_000)
    start, end = (Graph(scratch / name, graph.truth) for name in ("start.csv", "end.csv"))
    split(graph.log, start.log, end.log)
    edges, state, found = start.edges(), scratch / "state", str(scratch / "membership.csv")
    flags = "--state", state, "--snapshot-events", 10**9, "--verbose"
    before = run_process("replay", small.log)
    first = run_process("replay", start.log, *flags)
    size = sum(path.stat().st_size for path in state.rglob("*") if path.is_file())
    after = run_process("replay", small.log)
    second = run_process("replay", end.log, *flags, output=found)
    each = (first.seconds - saving_seconds(first)) / edges
    growth = each / (seconds([before, after]) / small.edges())
    note = f"{edges:,} edges, {each * 1e6:.2f} µs each"
    table.row(growth <= 1.5, "Time an event, over 10M edges", f"{growth:.2f} times", "1.5", note)
    for work, run in [("Replay and save", first), (f"Restore, add {end.edges():,}, save", second)]:
        note = f"{saving_seconds(run):.0f} s to save; peak {run.peak_bytes / 1e9:.1f} GB"
        table.remark(work, f"{run.seconds:.0f} s", "", note)
    table.remark("Snapshot", f"{size / 1e9:.1f} GB", "", "")
    table.remark("Adjusted Rand", f"{graph.adjusted_rand(found):.4f}", "", "")


def main() -> int:
    table = Table("Work", "Reached", "Target", "Note")
    with tempfile.TemporaryDirectory(dir=Path(BINARY).parent) as scratch:
        (huge if sys.argv[1:] == ["huge"] else ten_million)(table, Path(scratch))
    return 0 if table.all_met else 1


if __name__ == "__main__":
    sys.exit(main())
