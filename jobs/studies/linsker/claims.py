"""What Linsker 1986 states, beside what the studies give.

Each row names its statistic and its tolerance. That is the paper's own spread where it prints one,
and for a bare number one unit of its last digit.
"""

from itertools import groupby
from pathlib import Path

import numpy as np

from phasesweep import Result
from phasesweep.claims import Claim

LANDMARKS = {"zero": "zero", "minimum": "minimum", "minimum_at": "place of the minimum",
             "reach": "size below 0.01 beyond", "core_radius": "core radius"}
CHAIN = [  # the layer's name and number, an output, and its value as printed
    ("C", 1, "core_radius", "0.99"), ("C", 1, "zero", "1.27"), ("C", 1, "minimum", "-0.13"),
    ("C", 1, "minimum_at", "1.74"), ("C", 1, "reach", "2.7"),
    ("D", 2, "zero", "1.23"), ("D", 2, "minimum", "-0.20"), ("D", 2, "minimum_at", "1.81"),
    ("E", 3, "minimum", "-0.25"), ("E", 3, "minimum_at", "1.84"),
    ("F", 4, "minimum", "-0.27"), ("F", 4, "minimum_at", "1.90"),
    ("10", 10, "minimum", "-0.346"), ("14", 14, "minimum", "-0.355")]
FEW_PERCENT = 0.05


def printed(what: str, paper: str, ours: float) -> Claim:
    unit = 10.0 ** -len(paper.partition(".")[2])
    return Claim(f"{what} (within {unit:g})", paper, f"{ours:.4g}",
                 bool(abs(ours - float(paper)) <= unit))


def typical(what: str, paper: str, values: np.ndarray, centre: float, tolerance: float) -> Claim:
    """Judged by the median. The row also says how the mean would fare."""
    median, mean = np.median(values), values.mean()
    verdict = "within" if abs(mean - centre) <= tolerance else "outside"
    return Claim(f"{what} (median within {tolerance:g} of {centre:g})", paper,
                 f"median {median:.5g}; mean {mean:.5g} ({verdict}); s.d. {values.std(ddof=1):.2g}",
                 bool(abs(median - centre) <= tolerance))


def one_cell(what: str, paper: float, values: np.ndarray) -> Claim:
    """A value from a single cell, which should lie among the middle 90% of ours."""
    low, median, high = np.nanpercentile(values, [5, 50, 95])
    return Claim(f"{what} (among the middle 90% of cells)", f"{paper:g} (one cell)",
                 f"median {median:.3g}; mean {np.nanmean(values):.3g}; 90% in {low:.3g}-{high:.3g}",
                 bool(low <= paper <= high))


def chain_claims(results: Path) -> list[Claim]:
    chain = Result(results / "chain.h5")
    balanced = Result(results / "chain_g.h5").at(layers=1, g=0)
    developed = Result(results / "developed.h5").at(layers=1)
    found = [printed(f"Q, layer {name}: {LANDMARKS[output]}", paper, chain.at(layers=n)[output])
             for name, n, output, paper in CHAIN]
    found.append(printed("Q, layer C with g = 0: minimum", "-0.21", balanced["minimum"]))
    for what, output in (("three zeros", "bessel_zero_error"),
                         ("values to the first zero", "bessel_value_error"),
                         ("place of the minimum", "bessel_minimum_error")):
        error = chain.at(layers=4)[output]
        found.append(Claim(f"Q, layer F against J0(1.92 s): {what} (within {FEW_PERCENT:.0%})",
                           "a few % apart", f"{error:.1%}", bool(error <= FEW_PERCENT)))
    return found + [Claim("Q of developed C cells", "a Mexican hat",
                          f"minimum {developed['minimum']:.3g} at {developed['minimum_at']:.3g}",
                          developed.phase == "mexican-hat")]


def opponent_claims(results: Path) -> list[Claim]:
    c, d = Result(results / "layer_c.h5"), Result(results / "layer_d.h5")
    return [typical("Layer C: g", "0.126 ± 0.001", c.samples("g"), 0.126, 0.001),
            typical("Layer C: shift of the core", "0.1-0.2", c.samples("core_shift"), 0.15, 0.05),
            printed("Layer D: mean g", "0.12", d["g"])]


def bilobed_claims(results: Path) -> list[Claim]:
    cells = Result(results / "bilobed.h5").at(placement="random")
    is_bilobed = cells.samples("phase") == "bilobed"

    def of(output: str) -> np.ndarray:
        return cells.samples(output)[is_bilobed]

    share = is_bilobed.mean()
    return [
        Claim("Fig. 2: bilobed cells (8 of 8 has a chance above 5%)", "8 of 8", f"{share:.0%}",
              bool(share**8 > 0.05)),
        typical("Fig. 2: g", "0.194-0.197", of("g"), 0.1955, 0.0015),
        typical("Fig. 2: band width", "2.1 ± 0.1", of("band_width"), 2.1, 0.1),
        typical("Fig. 2: band offset", "0.2 ± 0.2", of("band_offset"), 0.2, 0.2),
        one_cell("Tuning: minimum", 0.08, of("tuning_minimum")),
        typical("Tuning: angle of the minimum", "about 90", of("tuning_minimum_at"), 90, 10),
        one_cell("Tuning: half-width", 38, of("tuning_half_width"))]


def sequence(what: str, paper: list[str], phases: np.ndarray) -> Claim:
    """The commonest shapes along a line should include the paper's, in its order."""
    ours = [phase for phase, _ in groupby(phases)]
    remaining = iter(ours)
    return Claim(what, ", ".join(paper), ", ".join(ours), all(name in remaining for name in paper))


def extent(what: str, low: float, high: float, inside: np.ndarray, tolerance: float) -> Claim:
    ends = np.array([inside.min(), inside.max()])
    return Claim(f"{what} (ends within {tolerance:g})", f"about {low:g}-{high:g}",
                 f"{ends[0]:.2g}-{ends[1]:.2g}",
                 bool(np.abs(ends - (low, high)).max() <= tolerance))


def regime_claims(results: Path) -> list[Claim]:
    cuts, inputs = Result(results / "cuts.h5"), Result(results / "inputs.h5")
    along_k = {1: ["all-excitatory", "on-centre", "eccentric", "edge"],
               1.7: ["all-excitatory", "trilobed", "bilobed", "ring", "bands"],
               4: ["all-excitatory", "islands", "bands"]}
    middle, g = cuts.at(radius_ratio=1.7), inputs.at(input_layer="F")
    d_share, g_share = (inputs.at(input_layer=name).shares["bilobed"].max() for name in "CF")
    banded = Result(results / "banded.h5")
    return [
        Claim("Fig. 1: shape", "bands", f"{banded.phase} in {banded['phase_share']:.0%}",
              banded.phase == "bands"),
        *(sequence(f"Radius {radius}, falling k", names, cuts.at(radius_ratio=radius).phase[::-1])
          for radius, names in along_k.items()),
        sequence("k = 0.2, rising radius", ["on-centre", "ovoid", "bilobed", "trilobed", "islands"],
                 g.phase),
        extent("Radius 1.7: g of bilobed cells", 0.15, 0.3, middle["g"][middle.phase == "bilobed"],
               0.05),
        extent("k = 0.2: radius of bilobed cells", 1.6, 2.1,
               g["radius_ratio"][g.phase == "bilobed"], 0.15),
        Claim("Bilobed cells in layer D", "less robust than in G",
              f"at best {d_share:.0%}, against {g_share:.0%}", bool(d_share < g_share))]


def bubble_claim(results: Path) -> Claim:
    curve = max(Result(results / "bubble.h5").curves, key=lambda curve: len(curve.points))
    low, high = curve.points.min(axis=0), curve.points.max(axis=0)
    return Claim("Where most cells are bilobed", "a bubble",
                 f"{'a closed loop' if curve.closed else 'an open curve'} over radii "
                 f"{low[0]:.2g}-{high[0]:.2g} and k {low[1]:.2g}-{high[1]:.2g}", curve.closed)


def method_claims(results: Path) -> list[Claim]:
    found = []
    for radius, both in Result(results / "methods.h5").each("radius_ratio"):
        developed, annealed = both.samples("energy")
        excess = np.median((developed - annealed) / np.abs(annealed))
        found.append(Claim(f"Radius {radius:g}: energies of eq. 1 and of annealing "
                           "(the middle halves overlap)", "overlap",
                           f"eq. 1 is higher by a median {excess:.2%}",
                           bool(np.percentile(developed, 25) < np.percentile(annealed, 75))))
    variants = Result(results / "variants.h5")
    for what, part in (("three starts", variants.at(classes=1, k2=-3)),
                       ("k2 = -10, -3, -1", variants.at(classes=1, start="uniform")),
                       ("one class, two classes", variants.at(start="uniform", k2=-3))):
        shares = ", ".join(f"{share:.0%}" for share in part.shares["bilobed"])
        found.append(Claim(f"Fig. 2 with {what}", "the same shape", f"bilobed in {shares}",
                           bool(np.all(part.phase == "bilobed"))))
    return found


def claims(results: Path) -> list[Claim]:
    return [*chain_claims(results), *opponent_claims(results), *bilobed_claims(results),
            *regime_claims(results), bubble_claim(results), *method_claims(results)]
