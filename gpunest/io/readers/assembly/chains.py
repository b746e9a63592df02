"""Joins loose curves end to end into closed loops, and says what stays open."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from gpunest.geometry.curves import Trace
from gpunest.model.artwork import Curve

EXACT = 1e-6  # Millimetres. Ends this close need no welding.


@dataclass(frozen=True, eq=False)
class Chain:
    curves: tuple[Curve, ...]
    trace: Trace

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.trace.middle)

    @property
    def ends(self) -> np.ndarray:
        return self.trace.middle[[0, -1]]


@dataclass
class Chained:
    loops: list[Chain]
    open: list[Chain]
    duplicates: int
    welds: list[float]  # The gaps that were closed.


def close_pairs(geometries: np.ndarray, distance: float) -> Iterator[tuple[int, int]]:
    first, second = shapely.STRtree(geometries).query(geometries, "dwithin", distance)
    return zip(first[first < second].tolist(), second[first < second].tolist())


def without_duplicates(chains: list[Chain], distance: float) -> list[Chain]:
    """The first of all chains that follow the same course, whichever way and from whatever start."""
    lines = np.array([chain.line for chain in chains], object)
    boxes, lengths, gone = shapely.bounds(lines).reshape(-1, 4), shapely.length(lines), set()
    seen: dict[bytes, int] = {}
    for index, outline in enumerate(shapely.to_wkb(lines)):  # Exact copies first: there may be very many.
        if seen.setdefault(outline, index) != index:
            gone.add(index)
    rest = np.array([index for index in range(len(chains)) if index not in gone], int)
    for a, b in sorted(close_pairs(shapely.points(boxes[rest, :2]), 2 * distance)):
        a, b = int(rest[a]), int(rest[b])
        near = min(distance, 0.2 * lengths[a])
        if (
            a not in gone
            and np.abs(boxes[a] - boxes[b]).max() <= near
            and lines[a].hausdorff_distance(lines[b]) <= near
        ):
            gone.add(b)
    return [chain for index, chain in enumerate(chains) if index not in gone]


def chain_up(strokes: list[Chain], weld: float) -> Chained:
    unique = without_duplicates(
        [stroke for stroke in strokes if stroke.line.length > EXACT], max(weld / 5, EXACT)
    )
    closed = [np.hypot(*np.diff(stroke.ends, axis=0)[0]) <= EXACT for stroke in unique]
    loose = [stroke for stroke, is_closed in zip(unique, closed) if not is_closed]
    nodes, welds = _nodes(np.array([stroke.ends for stroke in loose]).reshape(-1, 2), weld)
    graph = _Graph(loose, nodes.reshape(-1, 2).tolist())
    looping = graph.without_dead_ends(set(range(len(loose))))
    looping = graph.without_dead_ends(graph.outermost(looping))
    loops = [stroke for stroke, is_closed in zip(unique, closed) if is_closed] + graph.walks(looping)
    duplicates = sum(stroke.line.length > EXACT for stroke in strokes) - len(unique)
    return Chained(loops, graph.walks(set(range(len(loose))) - looping), duplicates, welds)


def _nodes(ends: np.ndarray, weld: float) -> tuple[np.ndarray, list[float]]:
    """A node number for each end. Only ends that lack a partner are welded, and the nearest first."""
    node = np.arange(len(ends))
    for a, b in sorted(close_pairs(shapely.points(ends), EXACT)):
        node[b] = node[a]
    lonely = np.flatnonzero(np.bincount(node, minlength=len(ends)) % 2)
    gaps = [
        (float(np.hypot(*(ends[lonely[a]] - ends[lonely[b]]))), lonely[a], lonely[b])
        for a, b in close_pairs(shapely.points(ends[lonely]), weld)
    ]
    partner, welded, welds = np.arange(len(ends)), set(), []
    # A curve shorter than the weld joins its neighbours before it closes on itself.
    for gap, a, b in sorted(gaps, key=lambda gap: (gap[1] // 2 == gap[2] // 2, gap[0])):
        if a not in welded and b not in welded:
            partner[b] = a
            welded |= {a, b}
            welds.append(gap)
    return partner[node], welds


class _Graph:
    """Strokes are its edges."""

    def __init__(self, strokes: list[Chain], ends: list[list[int]]) -> None:
        self._strokes, self._ends = strokes, ends

    def _at_nodes(self, edges: set[int]) -> dict[int, list[int]]:
        meeting = defaultdict(list)
        for edge in sorted(edges):
            for node in self._ends[edge]:
                meeting[node].append(edge)
        return meeting

    def without_dead_ends(self, edges: set[int]) -> set[int]:
        meeting, edges = self._at_nodes(edges), set(edges)
        tips = list(meeting)
        while tips:
            if len(there := meeting[tips.pop()]) == 1:
                edges.remove(edge := there[0])
                for node in self._ends[edge]:
                    meeting[node].remove(edge)
                    tips.append(node)
        return edges

    def outermost(self, edges: set[int]) -> set[int]:
        """Where strokes branch, as when a bend line joins two corners, only those around the outside."""
        meeting, kept, seen = self._at_nodes(edges), set(edges), set[int]()
        for branch in [node for node, there in meeting.items() if len(there) > 2]:
            group, frontier = [], [branch]
            while frontier:
                for edge in meeting[frontier.pop()]:
                    if edge not in seen:
                        seen.add(edge)
                        group.append(edge)
                        frontier += self._ends[edge]
            where = {
                node: self._strokes[edge].ends[side]
                for edge in group
                for side, node in enumerate(self._ends[edge])
            }
            lines = [
                shapely.LineString(
                    [
                        where[self._ends[edge][0]],
                        *self._strokes[edge].trace.middle[1:-1],
                        where[self._ends[edge][1]],
                    ]
                )
                for edge in group
            ]
            faces = shapely.union_all(
                shapely.get_parts(shapely.polygonize([shapely.union_all(lines, grid_size=EXACT)]))
            )
            rim = shapely.union_all(shapely.get_exterior_ring(shapely.get_parts(faces))).buffer(10 * EXACT)
            outer = {edge: line for edge, line in zip(group, lines) if rim.covers(line)}
            # A long stroke that repeats several short ones would leave the outline two ways to go.
            for edge, line in sorted(outer.items(), key=lambda item: -item[1].length):
                if all(len(meeting[node]) > 2 for node in self._ends[edge]):
                    others = shapely.union_all([other for key, other in outer.items() if key != edge])
                    if others.buffer(10 * EXACT).covers(line):
                        del outer[edge]
            kept -= set(group) - outer.keys()
        return kept

    def walks(self, edges: set[int]) -> list[Chain]:
        """The edges as loops and open chains. A walk that meets itself gives off a loop there."""
        meeting, chains = self._at_nodes(edges), []
        for start in sorted(meeting, key=lambda node: len(meeting[node]) % 2 == 0):
            while meeting[start]:
                node, steps, visited = start, [], {start: 0}
                while meeting[node]:
                    edge = meeting[node][0]
                    a, b = self._ends[edge]
                    meeting[a].remove(edge)
                    meeting[b].remove(edge)
                    steps.append((edge, a == node))
                    node = b if a == node else a
                    if (since := visited.setdefault(node, len(steps))) < len(steps):
                        chains.append(self._chain(steps[since:]))
                        steps, visited = steps[:since], {n: k for n, k in visited.items() if k <= since}
                chains += [self._chain(steps)] if steps else []
        return chains

    def _chain(self, steps: list[tuple[int, bool]]) -> Chain:
        strokes = [(self._strokes[edge], forward) for edge, forward in steps]
        traces = [stroke.trace if forward else stroke.trace.reversed() for stroke, forward in strokes]
        return Chain(tuple(curve for stroke, _ in strokes for curve in stroke.curves), Trace.joined(traces))
