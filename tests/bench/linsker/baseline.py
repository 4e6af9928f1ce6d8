"""A layer-G cell in NumPy and SciPy: a tabulated Q, a dense matrix, and the same implicit steps."""

import numpy as np
from scipy import ndimage, special
from scipy.spatial.distance import cdist

TABLE_STEP = 0.002


def gauss_legendre(order, length):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return length * (nodes + 1) / 2, length * weights / 2


def correlation_table(layers=4, r_b=5**-0.5):
    """Q after the paper's ON-centre layers, at multiples of TABLE_STEP."""
    q, share = gauss_legendre(256, 7 / r_b)
    share *= q * np.exp(-(q * r_b) ** 2 / 2)
    for g in [0.126, *[0.12] * layers][:layers]:
        r, weight = gauss_legendre(64, np.sqrt(-np.log(0.5 - g)))
        core = special.j0(np.outer(q, r)) @ (2 * r * np.exp(-r * r) * weight)
        share *= (core - 0.5 * np.exp(-q * q / 4)) ** 2
    return special.j0(np.outer(np.arange(0, 16, TABLE_STEP), q)) @ share / share.sum()


class Layer:
    """What all the cells of a layer share."""

    def __init__(self, radius=1.8, k1=0.6, k2=-3.0):
        self.radius, self.k1, self.k2 = radius, k1, k2
        self.table = correlation_table()
        self.slopes = np.diff(self.table, append=self.table[-1])
        y, x = np.mgrid[-25:26, -25:26]
        self.disc = x * x + y * y <= 625
        self.rim = self.disc & ~ndimage.binary_erosion(self.disc)
        self.x, self.y = 0.08 * x, 0.08 * y
        self.angle = np.degrees(np.arctan2(y, x))
        self.mass = np.exp(-self.x**2 - self.y**2) * 0.08**2 / np.pi
        self.pixels = radius * np.column_stack([self.x[self.disc], self.y[self.disc]])
        turns = np.radians(np.arange(0, 180, 2))
        self.normals = np.column_stack([np.cos(turns), np.sin(turns)])

    def correlations(self, places, sites):
        """Interpolated a few rows at a time, which stay in the cache."""
        matrix = cdist(places / TABLE_STEP, sites / TABLE_STEP)
        rows = max(1, 16000 // len(sites))
        for first in range(0, len(matrix), rows):
            block = matrix[first:first + rows]
            index = block.astype(np.intp)
            block -= index
            block *= self.slopes.take(index, mode="clip")
            block += self.table.take(index, mode="clip")
        return matrix

    def implicit_step(self, c, field, dt):
        """Bracketed Newton on the mean strength after the step."""
        aim = c + dt * (self.k1 + field)
        g, low, high = c.mean(), -0.5, 0.5
        while True:
            free = aim + dt * self.k2 * g
            new = np.minimum(np.maximum(free, -0.5), 0.5)
            excess = g - new.sum() / c.size
            change = excess / (1 - dt * self.k2 * np.count_nonzero(new == free) / c.size)
            if abs(change) < 1e-15 or high - low < 1e-15:
                return new
            low, high = (low, g) if excess > 0 else (g, high)
            g = g - change if low < g - change < high else (low + high) / 2

    def develop(self, sites, c):
        """The mature strengths and their energy."""
        n = c.size
        matrix = self.correlations(sites, sites)
        field = matrix @ c / n
        while True:
            free = np.count_nonzero(np.abs(c) < 0.5)
            if free <= 1:
                g = c.mean()
                if np.abs(np.clip(c + self.k1 + self.k2 * g + field, -0.5, 0.5) - c).max() < 1e-7:
                    return c, -self.k1 * g - self.k2 * g * g / 2 - c @ field / (2 * n)
            new = self.implicit_step(c, field, n / max(free, 1))
            moved = np.flatnonzero(new != c)
            if moved.size > n // 4:
                field = matrix @ new / n
            else:
                field += (new[moved] - c[moved]) @ matrix[moved] / n
            c = new

    def classify(self, sites, c):
        signs = np.where(c > 0, 1, -1)
        majority = 1 if signs.sum() >= 0 else -1
        minority = np.mean(signs != majority)
        uniform = "all-excitatory" if majority > 0 else "all-inhibitory"
        if minority < 0.01:
            return uniform
        if minority < 0.06:
            squares = np.square(sites[signs != majority] / self.radius).sum(axis=1)
            if np.exp(-squares).mean() < 1.25 * minority:
                return "on-centre" if majority > 0 else "off-centre"
        if np.hypot(*(signs @ sites)) / c.size > 0.45 * self.radius:
            return "edge"
        rate = self.k1 + self.k2 * c.mean() + self.correlations(self.pixels, sites) @ c / c.size
        pattern = np.zeros(self.disc.shape, int)
        pattern[self.disc] = np.where(rate > 0, 1, -1)
        labels, count = ndimage.label(pattern == -majority)
        masses = np.bincount(labels.ravel(), self.mass.ravel(), count + 1)[1:]
        heavy = np.flatnonzero(masses >= max(0.005, 0.2 * masses.max(initial=0)))
        lobes = [labels == index + 1 for index in heavy]
        if not lobes:
            return uniform
        if np.count_nonzero(np.bincount(labels.ravel())[1:] >= 4) < 5:
            if shape := self.core_shape(pattern) or self.lobed_shape(lobes, minority):
                return shape
        mean_length = np.average([length(lobe) for lobe in lobes], weights=masses[heavy])
        is_banded = minority >= 0.42 or (minority >= 0.06 and mean_length > 2.2)
        return "bands" if is_banded else "islands"

    def core_shape(self, pattern):
        labels, _ = ndimage.label(pattern == pattern[25, 25])
        core = labels == labels[25, 25]
        if ((core & self.rim).any() or self.mass[core].sum() <= 0.3 or length(core) >= 1.5
                or (ndimage.binary_fill_holes(core) != core).any()):
            return None
        places = np.array([self.x[core], self.y[core]])
        if np.hypot(*places.mean(axis=1)) > 0.5:
            return "eccentric"
        minor, major = np.linalg.eigvalsh(np.cov(places, bias=True)) + 0.08**2 / 12
        if major > 1.25**2 * minor:
            return "ovoid"
        return "on-centre" if pattern[25, 25] > 0 else "off-centre"

    def lobed_shape(self, lobes, minority):
        around = [lobe for lobe in lobes if not lobe[25, 25]]
        if len(lobes) <= 2 and any(largest_gap(self.angle[lobe]) < 120
                                   and (minority < 0.42 or 0.08 * width(lobe) > 0.85)
                                   for lobe in around):
            return "ring"
        if minority >= 0.42 or len(around) < len(lobes):
            return None
        centroids = [complex(self.x[lobe].mean(), self.y[lobe].mean()) for lobe in lobes]
        gap = largest_gap(np.angle(centroids, deg=True))
        if len(lobes) == 2 and gap < 240 and abs(centroids[0] - centroids[1]) > 1:
            return "bilobed"
        return "trilobed" if len(lobes) == 3 and gap < 180 else None

    def band_width(self, sites, c):
        signs = np.where(c > 0, 1, -1)
        places = self.normals @ sites.T
        order = np.argsort(places)
        sums = np.pad(np.cumsum(signs[order], axis=1), ((0, 0), (1, 0)))
        sums *= 1 if signs.sum() >= 0 else -1
        scores = sums - np.minimum.accumulate(sums, axis=1)
        turn, end = np.unravel_index(scores.argmax(), scores.shape)
        line = np.pad(places[turn, order[turn]], 1, mode="edge")
        edges = (line[1:] + line[:-1]) / 2
        return edges[end] - edges[sums[turn, :end].argmin()]

    def tuning(self, sites, c):
        """The response to stripes of width 2.15, every 2 degrees."""
        phases = (np.pi / 2.15 * self.normals @ sites.T).astype(np.float32)
        response = np.hypot(np.cos(phases) @ c, np.sin(phases) @ c)
        return response / response.max()

    def cell(self, sites, start):
        c, energy = self.develop(sites, start)
        return {"weights": c, "g": c.mean(), "energy": energy, "phase": self.classify(sites, c),
                "band_width": self.band_width(sites, c), "tuning": self.tuning(sites, c)}


def width(patch):
    return 2 * ndimage.distance_transform_edt(np.pad(patch, 1)).max()


def length(patch):
    return patch.sum() / width(patch) ** 2


def largest_gap(angles):
    angles = np.sort(angles)
    return np.diff(angles, append=angles[0] + 360).max()
