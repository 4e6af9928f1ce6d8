"""What Stetter et al. 1993 state, beside what the studies give.

The paper speaks mostly in words. "Nearly independent" and "nearly constant" are read as a change
of under 10%, and a printed estimate is held to 20%.
"""

from pathlib import Path

import numpy as np

from phasesweep import Result
from phasesweep.claims import Claim, number

ORDER = ["(0,0)", "(0,1)", "(0,2)", "(1,0)", "(1,1)", "(1,2)", "(2,0)"]


def upper_edge(line: Result, phase: str) -> float:
    """The largest R0 / rho in a domain."""
    return max(crossing.at for crossing in line.crossings if crossing.below == phase)


def independence(name: str, lines: list[Result]) -> Claim:
    edges = np.array([[upper_edge(line, phase) for phase in ("(0,1)", "(1,1)")] for line in lines])
    change = (1 - edges.min(axis=0) / edges.max(axis=0)).max()
    return Claim(f"3.1: the boundaries, over {name}", "nearly independent",
                 f"move by {change:.0%}", bool(change < 0.1))


def domain_claims(results: Path) -> list[Claim]:
    radii, shapes = Result(results / "projection.h5"), Result(results / "shape.h5")
    crossings = radii.at(rho=10).crossings[::-1]
    order = [crossing.above for crossing in crossings] + [crossings[-1].below]
    width = upper_edge(radii.at(rho=12), "(0,2)") - upper_edge(radii.at(rho=12), "(1,0)")
    offset = Result(results / "offset.h5").at(z=0.7)
    others = sorted(set(offset.phase) - {"(0,0)"})
    curves = Result(results / "eigenvalues.h5")
    dip = curves["l0"][curves.phase == "(2,1)"].min()
    return [
        Claim("3.1: the domains, as R0/rho falls", " ".join(ORDER), " ".join(order),
              order == ORDER),
        independence("rho = 6, 8, 10, 12", [radii.at(rho=rho) for rho in (6, 8, 10, 12)]),
        independence("Rs/Rc = 2 to 3", [shapes.at(rs_over_rc=ratio) for ratio in (2, 3)]),
        Claim("3.1: the (0,2) domain at rho = 12", "gone", f"{width:.4f} wide", width <= 0),
        Claim("3.1: the dips of l0 in the higher (n,1) domains", "an error of the solver",
              f"down to {dip:.3f} with exact eigenvectors", bool(dip > 0.45)),
        Claim("3.2: domains at z = 0.7", "only (0,0)", " ".join(["(0,0)", *others]), not others)]


def polarity_claims(results: Path) -> list[Claim]:
    fields = Result(results / "polarity.h5")
    centre, surround, both = (fields.at(dc=dc, ds=ds, r0_over_rho=0.42)
                              for dc, ds in ((0.1, 0), (0, 0.1), (0.1, 0.1)))
    return [
        Claim("3.3: the (1,0) field at Dc = 0.1", "strongly oriented, 3 lobes",
              f"l0 = {centre['l0']:.3f}, {centre['lobes']:.0f} lobes",
              bool(centre["l0"] > 0.4 and centre["lobes"] == 3)),
        Claim("3.3: phi0 against the polarity of centres; of surrounds", "parallel; perpendicular",
              f"cos 2(phi0 - phi) = {centre['alignment_dc']:.2f}; {surround['alignment_ds']:.2f}",
              bool(centre["alignment_dc"] > 0.99 and surround["alignment_ds"] < -0.99)),
        Claim("3.3: the (1,0) field with both polarities", "less oriented",
              f"l0 = {both['l0']:.3f}", bool(both["l0"] < min(centre["l0"], surround["l0"])))]


def single_noise_claims(results: Path) -> list[Claim]:
    noisy = Result(results / "noise_types.h5")

    def l0(size: float, kinds: list[str], scale: float = 0.2) -> np.ndarray:
        return np.array([noisy.at(r0_over_rho=size, noise_only=kind, noise_scale=scale)["l0"]
                         for kind in kinds])

    def trend(what: str, size: float, kinds: list[str], rises: bool) -> Claim:
        before, after = l0(size, kinds, 0)[0], l0(size, kinds)
        return Claim(f"4.1: l0 of {what}", "rises" if rises else "falls",
                     f"from {before:.2f} to {after.min():.2f}-{after.max():.2f}",
                     bool(np.all((after > before) == rises)))

    plain, polar = ["r", "rc", "rs", "z"], ["dc", "ds"]
    change = np.abs(l0(0.6, plain + polar) / l0(0.6, plain + polar, 0) - 1).max()
    centres, surrounds = (noisy.at(r0_over_rho=0.39, noise_only=kind, noise_scale=0.2)
                          [f"alignment_{kind}"] for kind in polar)
    return [
        Claim("4.1: l0 of (0,1), under each kind of noise", "nearly constant",
              f"changes by up to {change:.0%}", bool(change < 0.1)),
        trend("(1,0), under noise in r, Rc, Rs or z", 0.39, plain, True),
        trend("(1,1), under noise in r, Rc, Rs or z", 0.3, plain, False),
        trend("(1,1), under random polarity", 0.3, polar, True),
        Claim("4.1: phi0 against the mean polarity of centres; of surrounds",
              "tends to parallel; perpendicular",
              f"mean cos 2(phi0 - phi) = {centres:.2f}; {surrounds:.2f}",
              bool(centres > 0 > surrounds))]


def decoupling_claims(results: Path) -> list[Claim]:
    noisy, clusters = Result(results / "decoupling.h5"), Result(results / "cluster.h5")
    plain, enlarged = clusters.at(cluster_scale=1), clusters.at(cluster_scale=1.2)
    low, high = np.quantile(noisy.samples("l0"), [0.025, 0.975])
    oriented = np.mean(noisy.samples("l0") > 0.4)
    sizes = Result(results / "field_size.h5").at(noise_scale=1)
    small, large = (sizes.at(rho=rho)["diameter_over_r0"] for rho in (8, 20))
    power = np.log(large / small) / np.log(20 / 8)
    return [
        Claim("4.2: the bandwidth dk under strong noise", "rises",
              f"from {plain['dk']:.3f} to {noisy['dk']:.3f}", bool(noisy["dk"] > plain["dk"])),
        number("4.2: diameter of a decoupled field over R0", 6, noisy["diameter_over_r0"], 1.2, 2),
        Claim("4.2: fields under noise with random polarities", "mostly oriented",
              f"{oriented:.0%} have l0 > 0.4", bool(oriented > 0.5)),
        Claim("Fig. 6a, b: l0 of two realisations", "0.43, 0.17",
              f"95% lie in {low:.2f}-{high:.2f}", bool(low < 0.17 and high > 0.43)),
        Claim("Fig. 6c: the field of an enlarged cluster", "(2,0)", str(enlarged.phase),
              enlarged.phase == "(2,0)"),
        number("Fig. 6c: its diameter over R0", 6, enlarged["diameter_over_r0"], 1.2, 2),
        Claim("5: the diameter over R0, at rho = 8 and 20", "set mainly by R0, not rho",
              f"{small:.1f} and {large:.1f}: as rho^{power:.2f}", bool(power < 0.5))]


def claims(results: Path) -> list[Claim]:
    return [*domain_claims(results), *polarity_claims(results), *single_noise_claims(results),
            *decoupling_claims(results)]
