"""Joins strokes end to end into closed loops, and says what stays open."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gpunest.geometry.curves import Trace
from gpunest.io.readers.assembly.chains import EXACT, SAME, Chain, close_pairs, without_duplicates
from gpunest.io.readers.assembly.overlaps import without_overlaps
from gpunest.model.artwork import Curve, Lines


@dataclass
class Chained:
    loops: list[Chain]
    open: list[Chain]
    duplicates: int
    doubled: set[Curve]  # Those that were kept of the duplicates.
    overlaps: int  # Strokes that were cut back.
    welds: list[float]  # The gaps that were closed.


def chain_up(strokes: list[Chain], weld: float, tolerance: float) -> Chained:
    strokes = [stroke for stroke in strokes if stroke.line.length > EXACT]
    unique, doubled = without_duplicates(strokes, max(min(weld, SAME) / 5, EXACT))
    is_closed = [np.hypot(*(stroke.ends[1] - stroke.ends[0])) <= EXACT for stroke in unique]
    closed = [stroke for stroke, closes in zip(unique, is_closed) if closes]
    loose = [stroke for stroke, closes in zip(unique, is_closed) if not closes]
    graph, edges = Graph(loose, weld), set(range(len(loose)))
    unjoined = sorted(edges - graph.without_dead_ends(edges))
    shortened = without_overlaps([loose[edge] for edge in unjoined], graph.loose_ends(), tolerance)
    changes = {edge: stroke for edge, stroke in zip(unjoined, shortened) if stroke is not loose[edge]}
    if changes:
        graph = Graph([changes.get(edge, stroke) for edge, stroke in enumerate(loose)], weld)
    looping = graph.without_dead_ends(edges)
    looping = graph.without_dead_ends(graph.outermost(looping))
    return Chained(
        loops=closed + graph.walks(looping),
        open=graph.walks(edges - looping),
        duplicates=len(strokes) - len(unique),
        doubled={stroke.curves[0] for stroke in doubled},
        overlaps=len(changes),
        welds=graph.welds,
    )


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


def _with_branches(nodes: np.ndarray, ends: np.ndarray, weld: float) -> np.ndarray:
    """Ends that are still alone join any other node within the weld."""
    is_alone = np.bincount(nodes, minlength=len(ends))[nodes] == 1
    nodes = nodes.copy()
    for a, b in close_pairs(shapely.points(ends), weld):
        if is_alone[a] != is_alone[b] and a // 2 != b // 2:
            alone, joined = (a, b) if is_alone[a] else (b, a)
            nodes[alone] = nodes[joined]
    return nodes


class Graph:
    """Strokes are its edges. A node has the number of one of the ends that meet there."""

    def __init__(self, strokes: list[Chain], weld: float, branching: bool = False) -> None:
        self._strokes = strokes
        self._places = np.array([stroke.ends for stroke in strokes]).reshape(-1, 2)
        nodes, self.welds = _nodes(self._places, weld)
        if branching:
            nodes = _with_branches(nodes, self._places, weld)
        self._ends: list[list[int]] = nodes.reshape(-1, 2).tolist()

    def loose_ends(self) -> list[np.ndarray]:
        """The places where a stroke ends and no other does."""
        nodes = np.array(self._ends, int).ravel()
        return list(self._places[np.bincount(nodes)[nodes] == 1])

    def lines(self, edges: Iterable[int]) -> list[shapely.LineString]:
        """Their courses, with the ends exactly on their nodes."""
        lines = []
        for edge in edges:
            points = self._strokes[edge].trace.middle.copy()
            points[[0, -1]] = self._places[self._ends[edge]]
            lines.append(shapely.LineString(points))
        return lines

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
            if group:
                kept -= set(group) - self._rim(group, meeting)
        return kept

    def _rim(self, group: list[int], meeting: dict[int, list[int]]) -> set[int]:
        lines = self.lines(group)
        faces = shapely.polygonize([shapely.union_all(lines, grid_size=EXACT)])
        areas = shapely.get_parts(shapely.union_all(shapely.get_parts(faces)))
        rim = shapely.union_all(shapely.get_exterior_ring(areas)).buffer(10 * EXACT)
        outer = {edge: line for edge, line in zip(group, lines) if rim.covers(line)}
        # A long stroke that repeats several short ones would leave the outline two ways to go.
        for edge, line in sorted(outer.items(), key=lambda item: -item[1].length):
            if all(len(meeting[node]) > 2 for node in self._ends[edge]):
                others = shapely.union_all([other for key, other in outer.items() if key != edge])
                if others.buffer(10 * EXACT).covers(line):
                    del outer[edge]
        return set(outer)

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
        """A wide gap that was welded gets a line, or the machine would leave the part hanging there."""
        strokes = [self._strokes[edge] for edge, _ in steps]
        traces = [one.trace if forward else one.trace.reversed() for one, (_, forward) in zip(strokes, steps)]
        first_node = self._ends[steps[0][0]][not steps[0][1]]
        last_node = self._ends[steps[-1][0]][steps[-1][1]]
        following = traces[1:] + traces[: first_node == last_node]
        curves: list[Curve] = []
        for index, stroke in enumerate(strokes):
            curves += stroke.curves
            if index < len(following):
                gap = np.array([traces[index].middle[-1], following[index].middle[0]])
                if np.hypot(*(gap[1] - gap[0])) > SAME:
                    curves.append(replace(curves[-1], segments=(Lines(gap),)))
        return Chain(tuple(curves), Trace.joined(traces))
