"""Times Labeltide, igraph and NetworKit in turn, and prints the ratios.

Usage: speed.py [SECTION...]. Run it on an idle machine. Exits with 1 if a target is missed.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from statistics import median
from typing import Any

import igraph
import networkit
from common import BINARY, ROOT, Table, data, labeltide, rows

N100K = "lfr/n100k.edges.gz"
THREADS = 2


def timed(work: Callable[[], object], runs: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return median(once() for _ in range(runs))


@cache
def load(name: str) -> igraph.Graph:
    """Without loops, and with a repeated edge once."""
    numbers = {node: None for row in rows(name) for node in row[:2]}
    position = {node: index for index, node in enumerate(sorted(numbers, key=int))}
    return igraph.Graph([(position[row[0]], position[row[1]]) for row in rows(name)]).simplify()


@cache
def unit() -> float:
    """T: one run of igraph's fast label propagation on n100k."""
    graph = load(N100K)
    return timed(lambda: igraph.GraphBase.community_label_propagation(graph, variant="fast"), 9)


@cache
def figure(name: str) -> Any:
    command = ["cargo", "bench", "-q", "--no-default-features", "--bench", "engine", "--"]
    output = subprocess.check_output([*command, "--figure", name], cwd=ROOT)
    return json.loads(output)


def within(table: Table, work: str, seconds: float, divisor: int, note: str = "") -> None:
    reached = f"T/{unit() / seconds:,.{0 if divisor > 10 else 1}f}"
    table.row(seconds <= unit() / divisor, work, reached, f"T/{divisor:,}", note)


def streams(table: Table) -> None:
    for stream in ("churn", "drift"):
        for run, divisor in zip(figure(f"stream:tide:{stream}"), (200_000, 2500, 30), strict=True):
            note = (
                f"{run['batch'] / run['size'] * 1e9:.0f} ns and {run['scanned']:.1f} links "
                f"an event; {run['corrections']} corrections"
            )
            within(
                table, f"n100k {stream}, batches of {run['size']:,}", run["batch"], divisor, note
            )


def latency(table: Table) -> None:
    run = figure("latency")
    note = f"median {run['p50'] * 1e6:.0f} µs, maximum {run['max'] * 1e3:.1f} ms"
    note += f"; p99 {run['own_p99'] * 1e6:.0f} µs without queueing"
    note += f"; {run['corrections']} corrections"
    within(table, "p99 of a batch of 100, at half the top rate", run["p99"], 200, note)


def labelrankt(table: Table) -> None:
    for stream in ("churn", "drift"):
        seconds = figure(f"stream:labelrankt:{stream}")[0]["batch"]
        within(table, f"`labelrankt`, {stream}, batches of 1", seconds, 20_000)


def replays(table: Table) -> None:
    for name, flags, runs in [
        (N100K, ("--batch", "1000"), 1),
        ("temporal/sx-mathoverflow.txt.gz", ("--window", "365d"), 3),
    ]:
        graph = load(name)
        leiden = timed(partial(graph.community_leiden, "modularity"))
        ours = median(run_process("replay", data(name), *flags)[0] for _ in range(5))
        work = f"Replay {name} {' '.join(flags)}, whole process"
        reached = f"{ours / leiden:.2f} Leiden runs"
        table.row(ours < runs * leiden, work, reached, str(runs), f"{ours:.2f} s")


def batch_runs(table: Table) -> None:
    run = figure(f"batch:lpa:{N100K}")
    within(table, "Batch `lpa`, n100k", run["time"], 4, f"modularity {run['modularity']:.3f}")
    for name in (N100K, "static/com-dblp.edges.gz"):
        seconds, modularity = plm(load(name))
        run = figure(f"batch:tide:{name}")
        speed, quality = run["time"] / seconds, run["modularity"] / modularity
        work, note = f"Batch `tide`, {name}", f"{quality:.4f} of its modularity"
        table.row(speed < 1 and quality >= 0.995, work, f"{speed:.2f} PLM runs", "1", note)


def plm(source: igraph.Graph) -> tuple[float, float]:
    graph = networkit.Graph(source.vcount())
    for edge in source.get_edgelist():
        graph.addEdge(*edge)
    seconds = timed(lambda: networkit.community.PLM(graph).run())
    found = networkit.community.PLM(graph).run().getPartition()
    return seconds, networkit.community.Modularity().getQuality(found, graph)


def run_process(*arguments: object) -> tuple[float, int]:
    """Seconds, and peak resident bytes. GNU time forks it, so that none of our memory counts."""
    command = ["/usr/bin/time", "--format=%M", BINARY, *map(str, arguments), "--quiet"]
    start = time.perf_counter()
    done = subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024


def scale(table: Table) -> None:
    def replay_lfr(nodes: int) -> tuple[float, float]:
        shape = "--mean-degree 20 --max-degree 200 --min-size 20 --max-size 500 --mixing 0.3"
        with tempfile.NamedTemporaryFile("w") as file:
            text = labeltide("generate", "lfr", "--nodes", nodes, *shape.split())
            file.write(text)
            file.flush()
            edges = text.count("\n")
            seconds, peak = run_process("replay", file.name, "--batch", 1000)
        return seconds / edges, peak / edges

    (small, _), (large, memory) = replay_lfr(100_000), replay_lfr(1_000_000)
    table.row(memory <= 80, "Peak memory at 10M edges", f"{memory:.0f} bytes an edge", "80", "")
    growth, note = large / small, f"{small * 1e9:.0f} to {large * 1e9:.0f} ns"
    table.row(growth <= 2.5, "Time an event, 1M to 10M edges", f"{growth:.2f} times", "2.5", note)


def endless(table: Table) -> None:
    resident = figure("endless")
    growth, note = max(resident[5:]) / max(resident[:2]), f"{max(resident) / 1e6:.0f} MB"
    work = "Memory over 50M events of new names, last half to first fifth"
    table.row(growth <= 1.1, work, f"{growth:.2f} times", "flat", note)


def hub(table: Table) -> None:
    ratio = figure("hub")["event"] / figure("stream:tide:churn")[0]["batch"]
    table.row(ratio <= 5, "An event on a hub of 1M", f"{ratio:.1f} n100k events", "5", "")


def snapshot(table: Table) -> None:
    run = figure("snapshot")
    for step in ("save", "restore"):
        share, note = run[step] / run["replay"], f"{run[step] * 1e3:.0f} ms"
        work = f"Snapshot of n100k ({run['bytes'] / 1e6:.0f} MB), {step}"
        table.row(share < 0.2, work, f"{share:.2f} replays", "0.2", note)


SECTIONS = [streams, latency, labelrankt, replays, batch_runs, scale, endless, hub, snapshot]


def main() -> int:
    random.seed(1)
    networkit.setNumberOfThreads(THREADS)
    os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    by_name = {section.__name__: section for section in SECTIONS}
    print(f"\nT = {unit():.3f} s")
    table = Table("Work", "Reached", "Target", "Note")
    for name in sys.argv[1:] or by_name:
        by_name[name](table)
    return 0 if table.all_met else 1


if __name__ == "__main__":
    sys.exit(main())
