"""The rules that a run went through: their graph as a figure, and their times as a table."""

from collections import defaultdict
from functools import cache
from typing import Any

from lifemix.pipeline.records import Records
from lifemix.pipeline.step import Json
from lifemix.plots import style

Graph = dict[str, list[str]]
"""For each rule, the rules that make its inputs."""


def upstream(graph: Graph, last_rule: str) -> Graph:
    """The part of the graph that `last_rule` needs, directly or not."""
    part: Graph = {}
    waiting = list(graph.get(last_rule, []))
    while waiting:
        rule = waiting.pop(0)
        if rule not in part:
            part[rule] = graph[rule]
            waiting += graph[rule]
    return part


def rule_times(records: Records, graph: Graph) -> list[Json]:
    """A row for each rule with the time of its jobs whose outputs still stand, the slowest first."""
    seconds: dict[str, list[float]] = {rule: [] for rule in graph}
    for job in records.jobs():
        if job.seconds is not None and job.rule in graph and (records.folder / job.outputs[0]).exists():
            seconds[job.rule].append(job.seconds)
    rows: list[Json] = [
        {"Rule": rule, "Jobs": len(times), "Seconds": round(sum(times), 1)} for rule, times in seconds.items() if times
    ]
    return sorted(rows, key=lambda row: -row["Seconds"])


def draw_graph(ax: Any, graph: Graph) -> None:
    """Each rule stands one column to the right of the last that it needs. A line that others imply is left out."""

    @cache
    def ancestors(rule: str) -> frozenset[str]:
        return frozenset(graph[rule]).union(*map(ancestors, graph[rule]))

    @cache
    def depth(rule: str) -> int:
        return max((1 + depth(needed) for needed in graph[rule]), default=0)

    columns: dict[int, list[str]] = defaultdict(list)
    for rule in sorted(graph, key=lambda rule: rule.removeprefix("chapter-")):  # a chapter stands level with its paper
        columns[depth(rule)].append(rule)

    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": style.COLOURS[0], "linewidth": 0.7}
    labels = {}
    left = 0  # in characters
    for _, rules in sorted(columns.items()):
        for row, rule in enumerate(rules):
            height = (row + 0.5) / len(rules)
            labels[rule] = ax.text(left, height, rule, fontsize=8, family="monospace", va="center", bbox=box)
        left += max(map(len, rules)) + 5

    line = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.6}
    for rule, needed in graph.items():
        for parent in sorted(set(needed).difference(*map(ancestors, needed))):
            # From the middle of the parent's right edge to the middle of the rule's left edge.
            ax.annotate("", (0, 0.5), (1, 0.5), labels[rule], labels[parent], arrowprops=line, zorder=1)
    ax.set(xlim=(-1, left - 3), ylim=(1, 0))
    ax.axis("off")
