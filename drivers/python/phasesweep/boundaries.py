"""The group /boundaries of a result, within one slice."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .axis import Axis, Value
from .source import Source


@dataclass(frozen=True)
class Crossing:
    """A point of a boundary, found along `axis`; the boundary lies in [lower, upper]."""
    place: dict[str, Value]
    axis: str
    below: str
    above: str
    lower: float
    upper: float

    @property
    def at(self) -> float:
        return float(self.place[self.axis])


@dataclass(frozen=True, eq=False)
class Curve:
    """A boundary in a plane. Each array is (n, 2); a point's interval runs from lower to upper."""
    points: np.ndarray
    left: str
    right: str
    lower: np.ndarray
    upper: np.ndarray

    @property
    def closed(self) -> bool:
        return len(self.points) > 2 and bool((self.points[0] == self.points[-1]).all())


@dataclass(frozen=True)
class Junction:
    place: dict[str, Value]
    phases: list[str]


@dataclass(frozen=True, eq=False)
class Domain:
    """A connected region: its outline, then its holes, each (n, 2)."""
    phase: str
    area: float
    rings: list[np.ndarray]


class Boundaries:
    """What a search found where the axes in `fixed` have those values.

    The columns of points are the axes in `searched`. Without a search, every list is empty.
    """

    def __init__(self, source: Source, axes: dict[str, Axis], fixed: dict[str, Value]) -> None:
        self._source, self._names, self._fixed = source, list(axes), fixed
        exists = "boundaries" in source
        self.method: str = source.attribute("boundaries", "method") if exists else ""
        self.searched = source.json_list("boundaries", "axes") if exists else []
        self.confidence = source.attribute("boundaries", "confidence") if exists else None
        self.labels = source.flags("boundaries/phase_below") if exists else []

    def labels_present(self) -> set[str]:
        """In any slice."""
        sides = ("phase_below", "phase_above") if self.method else ()
        return {label for side in sides for label in self._labels(side)}

    def _get(self, name: str) -> np.ndarray:
        return self._source.whole(f"boundaries/{name}")

    def _labels(self, name: str) -> np.ndarray:
        return self._source.labels(f"boundaries/{name}")

    def _in_slice(self, group: str) -> np.ndarray:
        inside = np.ones(len(self._get(group + self._names[0])), dtype=bool)
        for name, value in self._fixed.items():
            inside &= self._get(group + name) == value
        return inside

    def _places(self, group: str, rows: np.ndarray) -> list[dict[str, Value]]:
        columns = [self._get(group + name)[rows].tolist() for name in self._names]
        return [dict(zip(self._names, place)) for place in zip(*columns)]

    def _points(self, group: str) -> np.ndarray:
        return np.column_stack([self._get(group + name) for name in self.searched]).astype(float)

    def _has_plane(self, group: str) -> bool:
        return f"boundaries/{group}" in self._source and not self._fixed.keys() & self.searched

    def __len__(self) -> int:
        """The number of crossings."""
        return int(self._in_slice("").sum()) if self.method else 0

    def crossings(self) -> list[Crossing]:
        if not self.method:
            return []
        rows = np.flatnonzero(self._in_slice(""))
        return list(map(
            Crossing, self._places("", rows),
            [self._names[axis] for axis in self._get("crossing_axis")[rows]],
            self._labels("phase_below")[rows], self._labels("phase_above")[rows],
            self._get("interval_lower")[rows].tolist(), self._get("interval_upper")[rows].tolist()))

    def curves(self) -> list[Curve]:
        if not self._has_plane("curves"):
            return []
        points, inside = self._points(""), self._in_slice("")
        moves = self._get("crossing_axis")[:, None] == list(map(self._names.index, self.searched))
        lower = np.where(moves, self._get("interval_lower")[:, None], points)
        upper = np.where(moves, self._get("interval_upper")[:, None], points)
        runs = zip(self._get("curves/first"), self._get("curves/first") + self._get("curves/count"),
                   self._labels("curves/phase_left"), self._labels("curves/phase_right"))
        return [Curve(points[first:end], left, right, lower[first:end], upper[first:end])
                for first, end, left, right in runs if end > first and inside[first]]

    def junctions(self) -> list[Junction]:
        if not self._has_plane("junctions"):
            return []
        rows = np.flatnonzero(self._in_slice("junctions/"))
        phases = self._labels("junctions/junction_phases")[rows]
        return [Junction(place, [phase for phase in sides if phase])
                for place, sides in zip(self._places("junctions/", rows), phases)]

    def domains(self) -> list[Domain]:
        if not self._has_plane("domains"):
            return []
        points, inside = self._points("vertices/"), self._in_slice("vertices/")
        rings: dict[int, list[np.ndarray]] = {}
        for domain, first, count in zip(*(self._get(f"rings/{name}").tolist()
                                          for name in ("domain", "first", "count"))):
            if count > 0 and inside[first]:
                rings.setdefault(domain, []).append(points[first:first + count])
        phases, areas = self._labels("domains/phase"), self._get("domains/area")
        return [Domain(phases[d], float(areas[d]), rings[d]) for d in rings]
