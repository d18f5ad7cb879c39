"""Times Labeltide, igraph and NetworKit in turn, and prints the ratios.

Usage: speed.py [SECTION...]. Run it on an idle machine. Exits with 1 if a target is missed.
"""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from statistics import median
from typing import Any

import igraph
import networkit
from common import ROOT, Table, benchmark, data, first_release, rows, run_process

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


def unit() -> float:
    """T: one run of igraph's fast label propagation on n100k."""
    graph = load(N100K)
    return timed(lambda: igraph.GraphBase.community_label_propagation(graph, variant="fast"))


@cache
def figure(name: str) -> Any:
    """With T from just before and after it, since a shared machine's speed drifts."""
    program = benchmark("engine", ROOT)
    before = unit()
    found = json.loads(subprocess.check_output([program, "--figure", name], cwd=ROOT))
    return found | {"unit": (before + unit()) / 2}


def within(table: Table, work: str, seconds: float, run: Any, divisor: int, note: str) -> None:
    reached = f"T/{run['unit'] / seconds:,.{0 if divisor > 10 else 1}f}"
    note += f"; T {run['unit'] * 1e3:.0f} ms"
    table.row(seconds <= run["unit"] / divisor, work, reached, f"T/{divisor:,}", note)


def streams(table: Table) -> None:
    for stream in ("churn", "drift"):
        for size, divisor in [(1, 200_000), (100, 2500), (10_000, 30)]:
            run = figure(f"stream:tide:{stream}:{size}")
            note = f"{run['event'] * 1e9:.0f} ns and {run['scanned']:.1f} links an event"
            note += f"; {run['corrections']} corrections"
            work = f"n100k {stream}, batches of {size:,}"
            within(table, work, run["event"] * size, run, divisor, note)


def first_release_streams(table: Table) -> None:
    programs = [benchmark("engine", checkout) for checkout in (ROOT, first_release())]
    for stream, size in product(("churn", "drift"), (1, 100, 10_000)):
        arguments = ["--figure", f"stream:tide:{stream}:{size}"]
        turns = [
            [json.loads(subprocess.check_output([it, *arguments]))["event"] for it in programs]
            for _ in range(int(os.environ.get("TURNS", 5)))
        ]
        ours, first = (median(times) for times in zip(*turns, strict=True))
        work = f"n100k {stream}, batches of {size:,}, over the first release"
        most, note = 0.6 if size == 10_000 else 1, f"{ours * 1e9:.0f} ns an event"
        table.row(ours <= most * first, work, f"{ours / first:.2f} times", str(most), note)


def text_names(table: Table) -> None:
    run = figure("text:100")
    note = f"{run['event'] * 1e9:.0f} ns an event"
    within(table, "Churn with text for names, batches of 100", run["event"] * 100, run, 2500, note)


def latency(table: Table) -> None:
    run = figure("latency")
    note = f"median {run['p50'] * 1e6:.0f} µs, p99 {run['p99'] * 1e6:.0f} µs"
    note += f" ({run['own_p99'] * 1e6:.0f} without queueing), maximum {run['max'] * 1e3:.1f} ms"
    note += f"; control p99 {run['control_p99'] * 1e6:.0f} µs"
    note += f", maximum {run['control_max'] * 1e3:.1f} ms; {run['corrections']} corrections"
    within(table, "p99 of a batch of 100, at half the top rate", run["p99"], run, 200, note)


def labelrankt(table: Table) -> None:
    for stream in ("churn", "drift"):
        run = figure(f"stream:labelrankt:{stream}:1")
        work, note = f"`labelrankt`, {stream}, batches of 1", f"{run['event'] * 1e6:.1f} µs"
        within(table, work, run["event"], run, 20_000, note)


def replays(table: Table) -> None:
    for name, flags, runs in [
        (N100K, ("--batch", "1000"), 1),
        ("temporal/sx-mathoverflow.txt.gz", ("--window", "365d"), 3),
    ]:
        leiden_run = partial(load(name).community_leiden, "modularity")
        turns = [
            (timed(leiden_run, 1), run_process("replay", data(name), *flags).seconds)
            for _ in range(9)
        ]
        leiden, ours = (median(times) for times in zip(*turns, strict=True))
        work = f"Replay {name} {' '.join(flags)}, whole process"
        reached = f"{ours / leiden:.2f} Leiden runs"
        table.row(ours < runs * leiden, work, reached, str(runs), f"{ours:.2f} s")


def batch_runs(table: Table) -> None:
    run = figure(f"batch:lpa:{N100K}")
    note = f"{run['time'] * 1e3:.0f} ms; modularity {run['modularity']:.3f}"
    within(table, "Batch `lpa`, n100k", run["time"], run, 4, note)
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


def endless(table: Table) -> None:
    resident = figure("endless")["resident"]
    growth, note = max(resident[5:]) / max(resident[:2]), f"{max(resident) / 1e6:.0f} MB"
    work = "Memory over 50M events of new names, last half to first fifth"
    table.row(growth <= 1.1, work, f"{growth:.2f} times", "flat", note)


def hub(table: Table) -> None:
    ratio = figure("hub")["event"] / figure("stream:tide:churn:1")["event"]
    table.row(ratio <= 5, "An event on a hub of 1M", f"{ratio:.1f} n100k events", "5", "")


def snapshot(table: Table) -> None:
    run = figure("snapshot")
    for step in ("save", "restore"):
        share, note = run[step] / run["replay"], f"{run[step] * 1e3:.0f} ms"
        work = f"Snapshot of n100k ({run['bytes'] / 1e6:.0f} MB), {step}"
        table.row(share < 0.2, work, f"{share:.2f} replays", "0.2", note)


SECTIONS = [
    streams,
    first_release_streams,
    text_names,
    latency,
    labelrankt,
    replays,
    batch_runs,
    endless,
    hub,
    snapshot,
]


def main() -> int:
    random.seed(1)
    networkit.setNumberOfThreads(THREADS)
    os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    by_name = {section.__name__: section for section in SECTIONS}
    table = Table("Work", "Reached", "Target", "Note")
    for name in sys.argv[1:] or by_name:
        by_name[name](table)
    return 0 if table.all_met else 1


if __name__ == "__main__":
    sys.exit(main())
