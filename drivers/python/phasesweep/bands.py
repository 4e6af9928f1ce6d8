"""The band round a boundary that holds the intervals of its crossings."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from .plane import Plane
from .result import Result

NEIGHBOURS = 24  # crossings on either side, beside which an interval may end
NOTCH = 4  # the longest gap in a band's edge that is filled, in cells and in the band's widths
MOST_SMOOTHED = 20_000  # crossings; more are too small to look ragged


def band_key(result: Result) -> str:
    level = result.boundaries.confidence
    meaning = f"{100 * level:g}% confidence intervals" if level else "uncertainty"
    return f"shaded: {meaning} of the boundaries"


def band_triangles(plane: Plane) -> np.ndarray:
    """Counter-clockwise triangles (n, 3, 2) that cover the intervals of neighbouring crossings."""
    low, high = np.transpose([plane.limits(plane.x), plane.limits(plane.y)])
    start, size = plane.linear(low), plane.linear(high) - plane.linear(low)
    curves = [[(plane.linear(np.clip(points, low, high)) - start) / size
               for points in (curve.points, curve.lower, curve.upper)]
              for curve in plane.phase_curves]
    curves = [curve for curve in curves if (curve[2] - curve[1] > 1e-3).any()]
    is_small = sum(len(curve[0]) for curve in curves) <= MOST_SMOOTHED
    triangles = [np.empty((0, 3, 2))]
    for points, lower, upper in curves:
        triangles += _hulls(lower[:-1], upper[:-1], lower[1:], upper[1:])
        if is_small and len(points) > 4 and (upper > lower).any(axis=0).all():
            triangles += _notches(points, lower, upper)
    every = np.concatenate(triangles)
    area = _cross(every[:, 1] - every[:, 0], every[:, 2] - every[:, 0])
    every = start + size * np.concatenate([every[area > 0], every[area < 0, ::-1]])
    return np.stack([plane.x.natural(every[..., 0]), plane.y.natural(every[..., 1])], axis=-1)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _hulls(*corners: np.ndarray) -> list[np.ndarray]:
    return [np.stack(three, axis=1) for three in combinations(corners, 3)]


def _notches(points: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> list[np.ndarray]:
    """What a band lacks where its intervals run along both axes. This only ever widens it.

    An interval that grazes the curve ends beside other crossings than its own, and would stick out
    as a spike. So ends are joined to those that lie next to them along the curve, on their side.
    """
    ends = np.concatenate([lower, upper])
    feet, places, sides = _feet(ends, points)
    widths = np.hypot(*(ends - feet).T)
    cell = np.abs(np.diff(points, axis=0)).max(axis=0) + 1e-12
    triangles = []
    for side in -1, 1:
        order = np.flatnonzero(sides == side)
        a = order[np.argsort(places[order])]
        partners = a
        for skip in range(1, min(4 * NOTCH, len(a) // 2)):  # the farthest in reach is kept
            b = np.roll(a, skip)
            gap = np.maximum(abs(ends[a] - ends[b]), abs(feet[a] - feet[b]))
            is_near = ((np.hypot(*(gap / cell).T) <= NOTCH)
                       & (np.hypot(*gap.T) <= NOTCH * (widths[a] + widths[b])))
            is_wide = widths[b] >= np.minimum(widths[a], widths[partners]) * 0.8
            partners = np.where(is_near & (is_wide | (skip == 1)), b, partners)
        for b in partners, np.where(partners != a, np.roll(a, 1), a):
            triangles += _hulls(feet[a], ends[a], feet[b], ends[b])
    return triangles


def _feet(ends: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of each end: the nearest point of the curve, how far along that is, and the side, or 0."""
    count, rows = len(points) - 1, np.arange(len(ends))
    near = (rows % len(points))[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS)
    near = near % count if (points[0] == points[-1]).all() else np.clip(near, 0, count - 1)
    way, offset = np.diff(points, axis=0)[near], ends[:, None] - points[near]
    share = np.clip((offset * way).sum(axis=-1) / ((way ** 2).sum(axis=-1) + 1e-30), 0, 1)
    miss = offset - share[..., None] * way
    best = rows, np.where(way.any(axis=-1), (miss ** 2).sum(axis=-1), np.inf).argmin(axis=1)
    sides = np.sign(_cross(way[best], miss[best]))
    return ends - miss[best], near[best] + share[best], sides * (np.hypot(*miss[best].T) > 1e-4)
