"""Writes each phase's name where its domain has most room.

The room depends on the final size of the axes, so the places are found when the figure is drawn.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from .palette import INK, NO_PHASE
from .plane import Plane

SIZES = (9.5, 8, 7)  # in points; the raster has one cell a point
MOST_REPEATS = 3  # of a name, in further domains of its phase
STRIP = 30  # points; lower axes are a strip of names above curves


def inside_rings(rings: list[np.ndarray], shape: tuple[int, int]) -> np.ndarray:
    """The cells [y, x] whose centres the rings wind around."""
    p = np.concatenate(rings) - 0.5
    q = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings]) - 0.5
    low, high = np.clip(np.ceil(np.sort([p[:, 1], q[:, 1]], axis=0)), 0, shape[0]).astype(int)
    edge = np.repeat(np.arange(len(p)), high - low)
    row = np.arange(len(edge)) - np.repeat(np.cumsum(high - low) - high, high - low)
    p, step = p[edge], (q - p)[edge]
    column = np.clip(np.ceil(p[:, 0] + (row - p[:, 1]) * step[:, 0] / step[:, 1]), 0, shape[1])
    winding = np.zeros((shape[0], shape[1] + 1))
    np.add.at(winding, (row, column.astype(int)), np.sign(step[:, 1]))
    return winding.cumsum(axis=1)[:, :-1] != 0


def domain_masks(plane: Plane, labels: Iterable[str], corners: np.ndarray,
                 shape: tuple[int, int]) -> dict[str, np.ndarray]:
    """Where each label holds, on a raster of the view between two corners."""
    start, end = plane.linear(corners)
    cell = (end - start) / shape[::-1]
    if plane.fills:
        return {label: inside_rings([(plane.linear(ring) - start) / cell
                                     for ring in plane.fills[label]], shape) for label in labels}
    x, y = (np.searchsorted(axis.linear(axis.edges), first + step * (np.arange(count) + 0.5))
            for axis, first, step, count in zip((plane.x, plane.y), start, cell, shape[::-1]))
    codes = np.pad(plane.codes, 1, constant_values=-1)[np.ix_(y, x)]
    return {label: np.isin(codes, [code for code, name in enumerate(plane.labels) if name == label])
            for label in labels}


def _sums(mask: np.ndarray) -> np.ndarray:
    return np.pad(mask.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), ((1, 0), (1, 0)))


def _fits(sums: np.ndarray, width: float, height: float) -> np.ndarray:
    """The centres (x, y) of all boxes of this size that lie wholly in the mask."""
    w, h = max(round(width), 1), max(round(height), 1)
    rows, columns = np.nonzero(sums[h:, w:] - sums[:-h, w:] - sums[h:, :-w] + sums[:-h, :-w]
                               == w * h)
    return np.column_stack([columns + w / 2, rows + h / 2])


def _turn(degrees: float) -> np.ndarray:
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, s], [-s, c]])


def _cells(mask: np.ndarray) -> np.ndarray:
    return np.argwhere(mask)[:, ::-1] + 0.5


def _nearest(points: np.ndarray, to: np.ndarray) -> np.ndarray:
    return points[np.argmin(((points - to) ** 2).sum(axis=1))]


def roomiest(mask: np.ndarray, width: float, height: float, degrees: float) -> np.ndarray | None:
    """The centre of a turned box in the mask with about the widest margin, if one fits."""
    cells = _cells(mask)
    turned = cells @ _turn(degrees).T
    corner, end = np.floor(turned.min(axis=0)), turned.max(axis=0) + 1
    lattice = np.stack(np.meshgrid(*map(np.arange, corner + 0.5, end)), axis=-1)
    x, y = np.moveaxis(np.floor(lattice @ _turn(degrees)).astype(int) + 1, -1, 0)
    sums = _sums(np.pad(mask, 1)[y.clip(0, mask.shape[0] + 1), x.clip(0, mask.shape[1] + 1)])
    if not len(_fits(sums, width, height)):
        return None
    fitting, too_wide = 0, min(sums.shape)
    while too_wide - fitting > 1:
        margin = (fitting + too_wide) // 2
        if len(_fits(sums, width + margin, height + margin)):
            fitting = margin
        else:
            too_wide = margin
    centres = _fits(sums, width + int(0.6 * fitting), height + int(0.6 * fitting)) + corner
    return _nearest(centres, centres.mean(axis=0)) @ _turn(degrees)


def _piece(mask: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The connected part of the mask nearest to a place, flooded by rows and columns in turn."""
    x, y = _nearest(_cells(mask), place).astype(int)
    piece = np.zeros_like(mask)
    piece[y, x] = True
    size = 0
    while size < piece.sum():
        size = piece.sum()
        for inside, reached in (mask, piece), (mask.T, piece.T):
            runs = np.cumsum(np.diff(inside, prepend=False)).reshape(inside.shape)
            reached |= inside & np.isin(runs, runs[reached])
    return piece


def _direction(mask: np.ndarray) -> float:
    """The long axis of a domain, in degrees at which text can be read."""
    x, y = (_cells(mask) - _cells(mask).mean(axis=0)).T
    return float(np.degrees(np.arctan2(2 * x @ y, x @ x - y @ y) / 2))


class DomainNames(Artist):
    """A name lies level if it can, else along its domain, else beside it with a pointer."""

    def __init__(self, plane: Plane, names: Mapping[str, str], has_halo: bool = False) -> None:
        super().__init__()
        self.plane, self.names, self.has_halo = plane, names, has_halo
        self.texts: dict[str, Text] = {}
        self.repeats: list[Text] = []
        self._pointers: list[Line2D] = []
        self._placed_for: object = None
        self.set(zorder=4, in_layout=False)

    def draw(self, renderer: Any) -> None:
        columns, rows = np.ceil(self.axes.bbox.size * 72 / self.figure.dpi).astype(int)
        state = (rows, columns, self.axes.viewLim.bounds)
        if state != self._placed_for and min(rows, columns) > 0:
            self._placed_for = state
            self._place(renderer, (rows, columns))
        for artist in [*self._pointers, *self.texts.values(), *self.repeats]:
            artist.draw(renderer)

    def _adopt(self, artist: Any) -> Any:
        artist.set(figure=self.figure, transform=self.axes.transAxes, color=INK)
        return artist

    def _text(self, label: str) -> Text:
        halo = {"boxstyle": "round,pad=0.15", "fc": "#ffffffd9", "ec": "none"}
        return self._adopt(Text(0, 0, self.names[label], ha="center", va="center",
                                style="italic" if label in NO_PHASE else "normal",
                                bbox=halo if self.has_halo else None))

    def _place(self, renderer: Any, shape: tuple[int, int]) -> None:
        self.texts, self.repeats, self._pointers = {}, [], []
        masks = domain_masks(self.plane, self.names, self.axes.viewLim.get_points(), shape)
        free = np.ones(shape, dtype=bool)
        left_over = []
        for label, mask in masks.items():
            if not mask.any():
                continue
            text = self.texts[label] = self._text(label)
            if not self._put_inside(text, mask, free, renderer):
                left_over.append(label)
                continue
            for _ in range(MOST_REPEATS):
                mask = mask & ~_piece(mask, np.multiply(text.get_position(), shape[::-1]))
                text = self._text(label)
                if not (mask.any() and self._put_inside(text, mask, free, renderer)):
                    break
                self.repeats.append(text)
        for label in left_over:
            if shape[0] < STRIP:
                self._hang(self.texts[label], masks[label])
            elif not self._put_beside(self.texts[label], masks[label], masks, free, renderer):
                del self.texts[label]

    def _measure(self, text: Text, size: float, renderer: Any) -> np.ndarray:
        text.set(fontsize=size, rotation=0)
        return text.get_window_extent(renderer).size * 72 / self.figure.dpi + (3, 0)

    def _put(self, text: Text, centre: np.ndarray, box: np.ndarray, degrees: float,
             free: np.ndarray) -> None:
        text.set(position=centre / free.shape[::-1], rotation=degrees)
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (box / 2 + 2)
        free &= ~inside_rings([centre + corners @ _turn(degrees)], (len(free), len(free[0])))

    def _put_inside(self, text: Text, mask: np.ndarray, free: np.ndarray, renderer: Any) -> bool:
        slant = _direction(mask)
        slant += 180 if slant < -75 else 0  # steep names all read upward
        attempts = [(SIZES[0], 0.0), (SIZES[1], 0.0)]
        attempts += [(size, slant + off) for size in SIZES[1:] for off in (0, -8, 8)]
        for size, degrees in [*attempts, (SIZES[2], 0.0), (SIZES[2], 90.0)]:
            box = self._measure(text, size, renderer)
            centre = roomiest(mask, box[0], box[1], degrees)
            if centre is not None:
                self._put(text, centre, box, degrees, free)
                return True
        return False

    def _hang(self, text: Text, mask: np.ndarray) -> None:
        """Below a strip that has no room for it."""
        cells = _cells(mask)
        x = _nearest(cells, cells.mean(axis=0))[0]
        text.set(position=(x / mask.shape[1], -3 / len(mask)), fontsize=SIZES[2], rotation=90,
                 va="top", path_effects=[withStroke(linewidth=2, foreground="white")])

    def _put_beside(self, text: Text, mask: np.ndarray, masks: dict[str, np.ndarray],
                    free: np.ndarray, renderer: Any) -> bool:
        box = self._measure(text, SIZES[1], renderer)
        gap = box + 12
        rooms = [_fits(_sums(other & free), *gap) for other in masks.values() if other is not mask]
        centres = np.concatenate([np.empty((0, 2)), *rooms])
        if not len(centres):
            centres = _fits(_sums(free & ~mask), *gap)
        if not len(centres):
            return False
        cells = _cells(mask)
        cells = cells[np.argsort(((cells - cells.mean(axis=0)) ** 2).sum(axis=1))]
        options = []
        for anchor in cells[::len(cells) // 12 + 1]:  # from the domain's middle outward
            centre = _nearest(centres, anchor)
            near = cells[np.abs(cells - _nearest(cells, centre)).max(axis=1) < 5]
            target = _nearest(near, near.mean(axis=0))
            start = np.clip(target, centre - box / 2, centre + box / 2)
            trail = tuple(np.linspace(start, target, 200).astype(int).T[::-1])
            cost = np.hypot(*(target - start)) + (0 if free[trail].all() else 1000)
            options.append((cost // 15, centre, start, target, trail))
        _, centre, start, target, trail = min(options, key=lambda option: option[0])
        free[trail] = False
        ends = np.array([start, target]) / free.shape[::-1]
        pointer = self._adopt(Line2D(*ends.T, linewidth=0.6, marker="o", markersize=1.5,
                                     markevery=[1]))
        if self.has_halo:
            pointer.set_path_effects([withStroke(linewidth=1.8, foreground="white")])
        self._pointers.append(pointer)
        self._put(text, centre, box, 0, free)
        return True
