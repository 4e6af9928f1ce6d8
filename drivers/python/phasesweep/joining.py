"""Joins the crossings on parallel grid lines into boundaries, and fills the domains between them.

Coordinates are (u, v): u runs along the lines from 0 to 1, and v across them. The stretches of one
phase on two neighbouring lines are paired in order. What has no partner ends between the lines.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .boundaries import Curve

REACH = 0.35  # two stretches further apart than this are not one domain

Point = tuple[float, float]
Pair = tuple[int, int]


@dataclass
class Line:
    """Phase i holds from nodes[i] to nodes[i + 1]. Nodes start with 0 and end with 1."""
    v: float
    phases: list[str]
    nodes: list[float]
    intervals: dict[float, tuple[float, float]] = field(default_factory=dict)

    def phase(self, i: int) -> str | None:
        return self.phases[i] if 0 <= i < len(self.phases) else None


def pair_up(a: Line, b: Line) -> list[Pair]:
    """The ordered pairing of like stretches that overlaps most. A stretch may fork."""
    pairs = [(i, k, min(a.nodes[i + 1], b.nodes[k + 1]) - max(a.nodes[i], b.nodes[k]))
             for i, phase in enumerate(a.phases) for k, other in enumerate(b.phases)
             if phase == other]
    best: list[tuple[float, list[Pair]]] = [(0, [(-1, -1)])]
    for i, k, overlap in pairs:
        if overlap <= -REACH:
            continue
        options = []
        for score, chain in best:
            before = chain[-1]
            if before[0] < i and before[1] < k:
                options.append((score + overlap + REACH, chain))
            elif before[0] <= i and before[1] <= k and overlap > 0:
                options.append((score + overlap, chain))
        score, chain = max(options, key=lambda option: option[0])
        best.append((score, [*chain, (i, k)]))
    return [*max(best, key=lambda option: option[0])[1], (len(a.phases), len(b.phases))]


class Joiner:
    """`fills` has each phase's pieces, and `curves()` the boundaries."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines = lines
        self.fills: dict[str, list[np.ndarray]] = {}
        self._edges: list[tuple[Point, Point, str, str]] = []
        self._pairs = [pair_up(a, b) for a, b in zip(lines, lines[1:])]
        for j in range(len(lines) - 1):
            self._fill_strip(j)

    def _fill_strip(self, j: int) -> None:
        a, b = self.lines[j:j + 2]
        tracks: list[list[Point]] = []  # from a to b, in order of u; some run together in part
        phases: list[str] = []
        for (i, k), (next_i, next_k) in zip(self._pairs[j], self._pairs[j][1:]):
            on_a, on_b = list(range(i + 1, next_i + 1)), list(range(k + 1, next_k + 1))
            if len(on_b) <= 1:
                tracks += self._end(j, j + 1, on_a, on_b, k)
            elif len(on_a) <= 1:
                tracks += [track[::-1] for track in self._end(j + 1, j, on_b, on_a, i)]
            else:
                tracks += self._exchange(a, b, on_a, on_b)
            phases += a.phases[i + 1:next_i] + b.phases[k + 1:next_k] + a.phases[next_i:next_i + 1]
        for phase, left, right in zip(phases, tracks, tracks[1:]):
            self.fills.setdefault(phase, []).append(np.array(right + left[::-1]))

    def _edge(self, p: Point, q: Point, below: str | None, above: str | None) -> None:
        if below is not None and above is not None and below != above and p != q:
            self._edges.append((p, q, below, above) if p[1] <= q[1] else (q, p, below, above))

    def _heading(self, j: int, toward: int, node: int) -> float | None:
        """Where a node of line j would be on the next line, had it kept its course."""
        behind = 2 * j - toward
        if not 0 <= behind < len(self.lines):
            return None
        here, back = self.lines[j], self.lines[behind]
        pairs = [pair if j < behind else pair[::-1] for pair in self._pairs[min(j, behind)]]
        for (i, k), following in zip(pairs, pairs[1:]):
            if i + 1 == node and following == (i + 1, k + 1) and back.v != here.v:
                slope = (here.nodes[node] - back.nodes[k + 1]) / (here.v - back.v)
                return here.nodes[node] + slope * (self.lines[toward].v - here.v)
        return None

    def _end(self, j: int, toward: int, nodes: list[int], met: list[int],
             stretch: int) -> list[list[Point]]:
        """Tracks from nodes of line j to the one node `met` of the next, or into its `stretch`."""
        a, b = self.lines[j], self.lines[toward]
        starts = [a.nodes[n] for n in nodes]
        middle = (starts[0] + starts[-1]) / 2
        goal = b.nodes[met[0]] if met else min(max(middle, b.nodes[stretch]), b.nodes[stretch + 1])

        def when_zero(now: float, then: float | None) -> float:
            return 0.5 if then is None or now * (now - then) <= 0 else min(now / (now - then), 1)

        def level(t: float) -> float:
            return b.v if t == 1 else a.v + t * (b.v - a.v)

        bends: tuple[float, ...] = ()  # shares of its width at which a round end is drawn
        if len(nodes) == 1:
            tips = [(goal, b.v)]
        elif met and met[0] in (0, len(b.phases)):  # they leave through the frame, nearest first
            headings = [self._heading(j, toward, n) for n in nodes]
            times = [0 if start == goal else when_zero(start - goal, u and u - goal)
                     for start, u in zip(starts, headings)]
            tips = [(goal, level(t)) for t in sorted(times, reverse=met[0] > 0)]
        else:
            first, last = (self._heading(j, toward, n) for n in (nodes[0], nodes[-1]))
            width = starts[-1] - starts[0]
            if first is None or last is None:
                t = 0.5
            elif met:
                t = when_zero(width, last - first)
            else:  # a free end is round: it is the square of its width that falls evenly
                before = 2 * width - (last - first)
                t = min(when_zero(width ** 2, 2 * width ** 2 - before ** 2), 0.9)
                bends = (0.75, 0.5, 0.25)
            tips = [(goal + (1 - t) * (middle - goal), level(t))] * len(nodes)
            self._edge(tips[0], (goal, b.v), a.phase(nodes[0] - 1), a.phase(nodes[-1]))
        tracks = []
        for n, start, (u, v) in zip(nodes, starts, tips):
            track = [(start, a.v), *((u + r * (start - middle) + r * r * (middle - u),
                                      v + r * r * (a.v - v)) for r in bends), (u, v)]
            for p, q in zip(track, track[1:]):
                self._edge(p, q, a.phase(n - 1), a.phase(n))
            tracks.append([*track, (goal, b.v)])
        return tracks

    def _exchange(self, a: Line, b: Line, on_a: list[int], on_b: list[int]) -> list[list[Point]]:
        """Tracks where each line has phases that the other lacks: they meet half way."""
        v = (a.v + b.v) / 2
        span = [(a.nodes[on_a[end]] + b.nodes[on_b[end]]) / 2 for end in (0, -1)]

        def half_way(line: Line, nodes: list[int]) -> list[float]:
            starts = [line.nodes[n] for n in nodes]
            ends = [span[0], *np.interp(starts[1:-1], [starts[0], starts[-1]], span), span[1]]
            for n, start, end in zip(nodes, starts, ends):
                self._edge((start, line.v), (end, v), line.phase(n - 1), line.phase(n))
            return ends

        from_a, from_b = half_way(a, on_a), half_way(b, on_b)
        stops = sorted({*from_a, *from_b})
        for p, q in zip(stops, stops[1:]):
            self._edge((p, v), (q, v), b.phases[on_b[0] + int(np.searchsorted(from_b, q)) - 1],
                       a.phases[on_a[0] + int(np.searchsorted(from_a, q)) - 1])
        first, last = (b.nodes[on_b[0]], b.v), (a.nodes[on_a[-1]], a.v)
        return ([[(a.nodes[n], a.v), (u, v), (span[0], v), first] for n, u in zip(on_a, from_a)]
                + [[last, (span[1], v), (u, v), (b.nodes[n], b.v)]
                   for n, u in zip(on_b[1:], from_b[1:])])

    def curves(self) -> list[Curve]:
        """Each runs toward larger v, so that the phase at smaller u is on its left."""
        chains: list[tuple[list[Point], str, str]] = []
        ending_at: dict[tuple[Point, str, str], list[Point]] = {}
        for p, q, left, right in sorted(self._edges, key=lambda edge: (edge[0][1], edge[1][1])):
            chain = ending_at.pop((p, left, right), None)
            if chain is None:
                chain = [p]
                chains.append((chain, left, right))
            chain.append(q)
            ending_at[q, left, right] = chain
        intervals = {(u, line.v): ends for line in self.lines for u, ends in line.intervals.items()}
        curves = []
        for chain, left, right in chains:
            points = np.array(chain)
            lower, upper = points.copy(), points.copy()
            lower[:, 0], upper[:, 0] = zip(*(intervals.get(p, (p[0], p[0])) for p in chain))
            curves.append(Curve(points, left, right, lower, upper))
        return curves
