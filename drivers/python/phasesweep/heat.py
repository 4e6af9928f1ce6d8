"""The cells of a heat map under boundaries.

Outputs often jump at a boundary, so a coarse cell's colour must not spill into the next domain.
"""

from __future__ import annotations

import numpy as np

from .naming import domain_masks
from .palette import NO_PHASE
from .plane import Plane, on_plane
from .result import Result

PIXELS = 480  # on each side
FINE = 160  # a grid with more values on an axis is drawn as it is


def heat_cells(result: Result, plane: Plane, name: str) -> tuple[np.ndarray, ...]:
    """The edges in x and y, and the values [y, x].

    Where a cell reaches into another domain, it shows the nearest point computed in that domain.
    """
    axes = (plane.x, plane.y)
    values = on_plane(result, result[name], *axes).astype(float)
    if not plane.fills or any(axis.is_text or not 1 < len(axis) <= FINE for axis in axes):
        return plane.x.edges, plane.y.edges, values

    corners = np.transpose([plane.limits(axis) for axis in axes])
    start, end = plane.linear(corners)
    edges = np.linspace(start, end, PIXELS + 1).T
    column, row = (np.searchsorted(axis.linear(axis.edges), (side[1:] + side[:-1]) / 2) - 1
                   for axis, side in zip(axes, edges))
    labels = np.array(plane.labels, dtype=object)[plane.codes]
    pixels = values[np.ix_(row, column)]

    probes = result.probes(name)
    grid = np.stack(np.meshgrid(plane.x.places, plane.y.places), axis=-1).reshape(-1, 2)
    places = np.vstack([grid, np.column_stack([probes[axis.name] for axis in axes])])
    places = (plane.linear(places) - start) / (end - start) * PIXELS - 0.5
    known, phases = np.append(values, probes[name]), np.append(labels, probes["phase"])
    for label, inside in domain_masks(plane, plane.fills, corners, (PIXELS, PIXELS)).items():
        spilt = inside & (labels != label)[np.ix_(row, column)]
        own = np.flatnonzero(phases == label)
        if label in NO_PHASE or not len(own):
            pixels[spilt] = np.nan
        else:
            own = own[np.unique(places[own] // 3, axis=0, return_index=True)[1]]  # probes crowd
            pixels[spilt] = known[own[_nearest(np.argwhere(spilt)[:, ::-1], places[own])]]
    return plane.x.natural(edges[0]), plane.y.natural(edges[1]), pixels


def _nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each point, the index of the nearest other."""
    squares = (others ** 2).sum(axis=1)
    parts = np.array_split(points, len(points) // 256 + 1)
    return np.concatenate([(squares - 2 * part @ others.T).argmin(axis=1) for part in parts])
