"""Scores `--communities`, `--pins` and `--stability` on the graphs with published groups.

Usage: steering.py [SECTION...].
"""

import csv
import random
import tempfile
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from statistics import mean, median

import igraph
from answers import SEEDS, leiden_score, published_graphs
from common import (
    Row,
    data,
    labeltide,
    read_cover,
    read_partitions,
    replay,
    run_process,
    show_sections,
)
from quality import Partition, adjusted_rand, peer
from scipy.stats import mannwhitneyu

PINNED_SHARE = 0.05
THINNED_RUNS = 10


def bulk(communities: Iterable[Hashable]) -> int:
    """How many of the largest hold nine tenths of the nodes."""
    sizes = sorted(Counter(communities).values(), reverse=True)
    return next(it for it in range(len(sizes) + 1) if sum(sizes[:it]) >= 0.9 * sum(sizes))


def counts() -> Iterator[Row]:
    """With the true number. In mid-stream it takes the second half of ten steps."""
    for name, graph, truth in published_graphs():
        wanted = bulk(truth[node][0] for node in graph.vs["name"])
        runs = [replay(name, "--communities", wanted, "--seed", seed) for seed in SEEDS]
        with tempfile.TemporaryDirectory() as folder:
            every = graph.ecount() // 10 + 1
            replay(name, "--communities", wanted, "--every-events", every, "--out", folder)
            steps = list(read_partitions(folder, "events").items())[4:-1]
        graphs_then = (graph.subgraph_edges(range(int(events))) for events, _ in steps)
        yield {
            "Graph": Path(name).stem,
            "Wanted": wanted,
            "Components": bulk(graph.connected_components().membership),
            "Found": [bulk(it[0] for it in run.values()) for run in runs],
            "Components in mid-stream": [
                bulk(it.connected_components().membership) for it in graphs_then
            ],
            "In mid-stream": [bulk(partition.values()) for _, partition in steps],
            "Labeltide": mean(adjusted_rand(run, truth) for run in runs),
            "Leiden": leiden_score(graph, truth),
        }


def broken_pins(graph: igraph.Graph, pins: dict[str, str], found: Partition) -> int:
    """Communities with two labels, and those of one label that unlabelled ones would join."""
    labels = defaultdict(set)
    for node, label in pins.items():
        labels[found[node]].add(label)
    broken = sum(len(it) > 1 for it in labels.values())
    for label in set(pins.values()):
        passable = [it for it in graph.vs if labels.get(found[it["name"]], {label}) == {label}]
        for part in graph.subgraph(passable).connected_components().subgraphs():
            broken += max(len({found[it] for it in part.vs["name"] if it in pins}) - 1, 0)
    return broken


def pins() -> Iterator[Row]:
    for name, graph, truth in published_graphs():
        nodes = random.Random(1).sample(graph.vs["name"], round(PINNED_SHARE * graph.vcount()))
        pinned = {node: truth[node][0] for node in nodes}
        with tempfile.NamedTemporaryFile("w") as file:
            csv.writer(file).writerows([("node", "label"), *pinned.items()])
            file.flush()
            found = replay(name, "--pins", file.name)
            ratios = [
                run_process("replay", data(name), "--pins", file.name).seconds
                / run_process("replay", data(name)).seconds
                for _ in range(5)
            ]
        yield {
            "Graph": Path(name).stem,
            "Broken": broken_pins(graph, pinned, {node: it[0] for node, it in found.items()}),
            "Time over that without": median(ratios),
            "Adjusted Rand": adjusted_rand(found, truth),
            "Without": adjusted_rand(replay(name), truth),
        }


def stability() -> Iterator[Row]:
    """How well it tells the nodes that stay with most of their fellows, under Leiden on a graph
    that has lost a tenth of its edges, from those that do not. Both are at resolution 1."""
    for name, graph, _ in published_graphs():
        text = labeltide("detect", data(name), "--stability", 10, "--resolution", 1)
        found = {node: it[0] for node, it in read_cover(text).items()}
        scores = {row["node"]: float(row["stability"]) for row in csv.DictReader(text.splitlines())}
        sizes, areas = Counter(found.values()), []
        for seed in range(THINNED_RUNS):
            draw, thinned = random.Random(seed), graph.copy()
            thinned.delete_edges([it for it in range(graph.ecount()) if draw.random() < 0.1])
            other = peer(thinned, "leiden", seed)
            shared, kinds = Counter((found[it], other[it]) for it in found), defaultdict(list)
            for node, own in found.items():
                kinds[2 * shared[own, other[node]] > sizes[own]].append(scores[node])
            if len(kinds) == 2:
                wins = mannwhitneyu(kinds[True], kinds[False]).statistic
                areas.append(float(wins) / len(kinds[True]) / len(kinds[False]))
        if areas:
            yield {"Graph": Path(name).stem, "Area under the ROC curve": mean(areas)}


if __name__ == "__main__":
    show_sections(counts, pins, stability)
