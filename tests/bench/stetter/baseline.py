"""The `stetter` model in NumPy and SciPy, with the same outputs and the same accuracy.

Whatever depends on rho alone is tabulated once. The noiseless network is split by symmetry, and
the spectrum of a noisy one is summed in single precision.
"""

from functools import cache

import numpy as np
from scipy import linalg, ndimage, sparse, special
from scipy.sparse.linalg import eigsh

ORDERS = 8
SECTORS = {"A1": (1, 1, 1), "E": (-1, 1, 0), "B1": (1, 1, -1), "B2": (-1, -1, 1),
           "A2": (-1, -1, -1)}  # signs under x -> -x, y -> -y and x <-> y


class Lattice:
    def __init__(self, rho):
        self.rho = rho
        y, x = np.mgrid[-rho:rho + 1, -rho:rho + 1]
        self.inside = x * x + y * y <= rho * rho
        self.x, self.y = x[self.inside], y[self.inside]
        self.size = self.x.size
        self.pairs = np.triu_indices(self.size)
        self.squares = (self.x[:, None] - self.x)**2 + (self.y[:, None] - self.y)**2
        self.sectors = {name: self.sector(*signs) for name, signs in SECTORS.items()}

        radius, angle = np.hypot(self.x, self.y), np.arctan2(self.y, self.x)
        hats = np.maximum(0, 1 - np.abs(radius - np.arange(rho + 2)[:, None]))
        orders = np.arange(ORDERS)[:, None]
        waves = np.stack([np.cos(orders * angle), np.sin(orders * angle)], axis=1)
        waves[1:, :, radius == 0] = 0
        self.harmonics = waves[:, :, None] * hats
        self.fits = np.linalg.inv(self.harmonics @ self.harmonics.swapaxes(2, 3)
                                  + 1e-9 * np.eye(rho + 2))

    def sector(self, sign_x, sign_y, sign_swap):
        """An orthonormal basis, and the map from G by squared distance to G in that basis."""
        seeds = (self.x >= 0) & (self.y >= 0) & ((self.y <= self.x) | (sign_swap == 0))
        basis = np.zeros((seeds.sum(), *self.inside.shape))
        basis[np.arange(len(basis)), self.y[seeds] + self.rho, self.x[seeds] + self.rho] = 1
        basis = basis + sign_x * basis[:, :, ::-1]
        basis = basis + sign_y * basis[:, ::-1]
        basis = (basis + sign_swap * basis.swapaxes(1, 2))[:, self.inside]
        basis = basis[basis.any(axis=1)]
        basis /= np.linalg.norm(basis, axis=1, keepdims=True)
        count = self.squares.size
        lookup = sparse.csr_array((np.ones(count), (np.arange(count), self.squares.ravel())))
        return basis, sparse.kron(sparse.csr_array(basis), sparse.csr_array(basis), "csr") @ lookup


lattice_of = cache(Lattice)


@cache
def polar_rule(rings, angles):
    nodes, weights = special.roots_sh_legendre(rings)
    return nodes, weights, np.pi * np.arange(angles) / angles


def tuning(power, k, k_weights, phi):
    """Eqs. 20 to 23, from Q by ring and angle."""
    share = power * (k * k_weights)[:, None]
    share /= share.sum()
    by_ring = share.sum(axis=1)
    harmonics = np.fft.rfft(share.sum(axis=0)).conj()[1:]
    phi0 = np.angle(harmonics[0]) / 2
    order = np.arange(1, harmonics.size + 1)
    turned = (harmonics * np.exp(-2j * order * (phi0 + np.pi / 2))).real
    turned *= abs(harmonics[0]) > 1e-6  # the mean over phi0, where none is preferred
    k0 = by_ring @ k
    return {"l0": abs(harmonics[0]), "phi0": phi0 % np.pi, "k0": k0,
            "dphi": np.sqrt(np.pi**2 / 12 + turned @ order**-2.0),
            "dk": np.sqrt(by_ring @ k**2 - k0**2)}


def shape(lattice, x, y, weights):
    """The measures of the weights themselves, and their (n,l)."""
    share = weights**2
    middle = share @ x, share @ y
    image = np.zeros(lattice.inside.shape)
    image[lattice.inside] = weights / np.abs(weights).max()
    lobes = 0
    for sign in (1, -1):
        patches = ndimage.label(sign * image > 0.2)[0][lattice.inside]
        lobes += np.count_nonzero(np.bincount(patches, share)[1:] >= 0.05)

    sums = lattice.harmonics @ weights
    purities = (sums * (lattice.fits @ sums[..., None])[..., 0]).sum(axis=(1, 2))
    order = purities.argmax()
    rings = sums[order, 0] + 1j * sums[order, 1]
    profile = (rings / np.sqrt(rings @ rings)).real / np.sqrt(np.arange(rings.size) + 0.25)
    signs = np.sign(profile[np.abs(profile) >= np.abs(profile).max() / 20])
    return {"participation": 1 / (lattice.size * share @ share), "scatter": np.hypot(*middle),
            "radius": np.sqrt(share @ (x * x + y * y) - middle[0]**2 - middle[1]**2),
            "lobes": lobes, "purity": purities[order],
            "label": f"({np.count_nonzero(np.diff(signs))},{order})"}


def point(rho, r0_over_rho, rings=20, angles=16):
    """A noiseless network with Rs/Rc = 2 and z = 0."""
    lattice = lattice_of(rho)
    rc = r0_over_rho * rho / np.sqrt(8 / 3 * np.log(4))
    variances = np.array([2, 5, 8]) * rc**2
    by_square = np.exp(-np.arange(lattice.squares.max() + 1)[:, None] / (2 * variances))
    by_square = by_square @ ([1, -2, 1] / variances)
    by_square /= by_square[0]

    blocks = {name: (fold @ by_square).reshape(len(basis), -1)
              for name, (basis, fold) in lattice.sectors.items()}
    spectra = {name: np.linalg.eigvalsh(block)[::-1] for name, block in blocks.items()}
    best = max(spectra, key=lambda name: spectra[name][0])
    last = len(blocks[best]) - 1
    vector = linalg.eigh(blocks[best], subset_by_index=[last, last], check_finite=False)[1]
    weights = vector[:, 0] @ lattice.sectors[best][0]

    nodes, k_weights, phi = polar_rule(rings, angles)
    k = nodes * 3 / rc
    image = np.zeros(lattice.inside.shape, np.float32)
    image[lattice.inside] = weights
    along = np.arange(-rho, rho + 1, dtype=np.float32)
    waves = []
    for direction, sign in zip((np.cos(phi), np.sin(phi)), SECTORS[best]):
        phase = np.outer(k, direction).reshape(-1, 1).astype(np.float32) * along
        waves.append(np.cos(phase) if sign > 0 else np.sin(phase))
    amplitude = np.einsum("kx,kx->k", waves[1] @ image, waves[0]).reshape(rings, angles)
    gain = np.exp(-(k * rc)**2 / 2) - np.exp(-2 * (k * rc)**2)

    values = np.sort(np.concatenate([*spectra.values(), spectra["E"]]))[:-4:-1]
    return {"eigenvalues": values, **{name: found[0] for name, found in spectra.items()},
            **tuning((gain[:, None] * amplitude)**2, k, k_weights, phi),
            **shape(lattice, lattice.x, lattice.y, weights)}


def draw_cells(random, rho, rc, noise_r, noise_rc, noise_rs, noise_dc, noise_ds, noise_z):
    """Rows of x, y, Rc, Rs, the two parts of Dc and of Ds, and z."""
    lattice = lattice_of(rho)

    def radii(mean, amplitude):
        values = random.normal(mean, amplitude, lattice.size)
        while (small := values < mean / 10).any():
            values[small] = random.normal(mean, amplitude, small.sum())
        return values

    def kicks(amplitude):
        turn = random.uniform(0, 2 * np.pi, lattice.size)
        return random.normal(0, amplitude, lattice.size) * [np.cos(turn), np.sin(turn)]

    return np.array([*random.normal([lattice.x, lattice.y], noise_r), radii(rc, noise_rc),
                     radii(2 * rc, noise_rs), *kicks(noise_dc), *kicks(noise_ds),
                     random.normal(0, noise_z, lattice.size)])


def covariance(radius, along, across):
    size = np.hypot(along, across)
    return np.array([2 + size - along, 2 + size + along, -across]) * radius**2 / (
        2 * np.sqrt(1 + size))


def correlation(lattice, x, y, covariances, masses):
    """G from its upper triangle, and the masses that give it a diagonal of ones."""
    a, b = lattice.pairs
    dx, dy = x[a] - x[b], y[a] - y[b]
    dxx, dyy, dxy = -0.5 * dx * dx, -0.5 * dy * dy, dx * dy
    parts = [np.vstack([part, mass]) for part, mass in zip(covariances, masses)]
    columns = [part.take(b, axis=1) for part in parts]
    entries = 0
    for first in (part.take(a, axis=1) for part in parts):
        for second in columns:
            xx, yy, xy = first[:3] + second[:3]
            inverse = 1 / (xx * yy - xy * xy)
            entries += first[3] * second[3] * np.sqrt(inverse) * np.exp(
                (yy * dxx + xx * dyy + xy * dxy) * inverse)
    matrix = np.empty((lattice.size, lattice.size))
    matrix[a, b] = matrix[b, a] = entries
    scale = matrix.diagonal()**-0.5
    return matrix * scale * scale[:, None], masses * scale


def realisation(rho, cells, rings=44, angles=24):
    lattice = lattice_of(rho)
    x, y, rc, rs, *polarities, z = cells
    covariances = np.array([covariance(rc, *polarities[:2]), covariance(rs, *polarities[2:])])
    matrix, masses = correlation(lattice, x, y, covariances, np.array([np.ones_like(z), z - 1]))
    values, vectors = eigsh(matrix, 3, which="LA", tol=1e-9)
    weights = vectors[:, -1]

    nodes, k_weights, phi = polar_rule(rings, angles)
    k = nodes * 2.8 / rc.min()
    c, s = np.cos(phi), np.sin(phi)
    widths = (np.array([c * c, s * s, 2 * c * s]).T @ covariances).astype(np.float32)
    single = k.astype(np.float32)[:, None, None]
    shares = (masses * weights).astype(np.float32)
    gain = sum(share * np.exp(np.maximum(-single**2 / 2 * width, -40))
               for share, width in zip(shares, widths))
    phase = single * (np.outer(c, x) + np.outer(s, y)).astype(np.float32)
    power = sum(np.einsum("kpa,kpa->kp", gain, wave(phase))**2 for wave in (np.cos, np.sin))

    found = {"eigenvalues": values[::-1], **tuning(power, k, k_weights, phi),
             **shape(lattice, x, y, weights)}
    for name, (along, across) in (("dc", polarities[:2]), ("ds", polarities[2:])):
        found[f"alignment_{name}"] = np.cos(
            2 * found["phi0"] - np.arctan2(across.sum(), along.sum()))
    return found
