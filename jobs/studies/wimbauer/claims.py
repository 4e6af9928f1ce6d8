"""What Wimbauer, Gerstner and van Hemmen 1998 state, beside what the studies give."""

from pathlib import Path

import numpy as np

from phasesweep import Result
from phasesweep.claims import Claim, number

FORMULAS = {"corrected": "eq. 40 corrected", "printed": "eq. 40 as printed"}


def spectrum_claims(results: Path, formula: str) -> list[Claim]:
    """The paper states no accuracy. Frequencies are held to 5%, and the one-digit k to 20%."""
    point = Result(results / "dispersion.h5").at(formula=formula, order=6)
    scan = Result(results / "coefficients.h5").at(formula=formula)
    sizes = np.hypot(scan["coefficients_real"], scan["coefficients_imag"])
    last_shell = np.diagonal(sizes[:, ::-1], axis1=1, axis2=2).max()
    how = f"order 6, {FORMULAS[formula]}"
    return [
        number(f"Fig. 5: peak frequency ({how})", 0.078, point["peak_frequency"], 0.05 * 0.078),
        number(f"Fig. 5: band edge ({how})", 0.166, point["band_edge"], 0.05 * 0.166),
        number(f"Critical k ({how})", 0.1, point["k_critical"], 0.2 * 0.1),
        Claim(f"Largest coefficient with c + d = 6, at any frequency ({how})", "below 0.03",
              f"{last_shell:.3g}", bool(last_shell < 0.03))]


def degeneracy_claim(results: Path) -> Claim:
    point = Result(results / "eigenfunctions.h5").at(formula="corrected")
    fourth, fifth = point.array("eigenvalues")[3:]
    imaginary = np.abs(point.array("profile_imag")[3:]).max()
    return Claim("Fig. 3: the fourth and fifth eigenfunctions", "degenerate and real",
                 f"eigenvalues {fourth:.6g} and {fifth:.6g}, imaginary parts up to {imaginary:.2g}",
                 bool(np.isclose(fourth, fifth, rtol=1e-12) and imaginary < 1e-12))


def sign_change_claim(results: Path) -> Claim:
    phases = np.concatenate([Result(results / f"phases_{width}.h5").at(k=0).phase
                             for width in ("r_c", "r_i")])
    return Claim("Oriented fields need a correlation that changes sign", "none at k = 0",
                 f"uniform at {np.sum(phases == 'uniform')} of {len(phases)} pairs of widths",
                 bool(np.all(phases == "uniform")))


def map_claims(results: Path) -> list[Claim]:
    maps = Result(results / "map.h5")
    without_offset = Result(results / "onset.h5").at(k=0)

    def spread(output: str, digits: int) -> str:
        return f"{maps[output]:.{digits}f} ± {maps[output + '_std']:.{digits}f}"

    return [
        Claim("Fig. 6: an input connects through ON or OFF synapses", "never both",
              f"segregation {maps['segregation']:.4f}", bool(maps["segregation"] > 0.99)),
        Claim("Fig. 6: receptive fields are oriented", "at k = 0.3, not at k = 0",
              f"selectivity {spread('selectivity', 3)}, and {without_offset['selectivity']:.3f}",
              bool(maps.phase == "oriented" and without_offset.phase == "unoriented")),
        Claim("Fig. 6: the spatial phase varies between cells", "even and odd fields",
              f"mean squared sine {spread('oddness', 2)}", bool(0.1 < maps["oddness"] < 0.9)),
        Claim("Fig. 6: orientations are grouped round pinwheels", "present",
              f"{spread('pinwheels', 0)} on the sheet", bool(maps.samples("pinwheels").min() > 0))]


def cut_claim(results: Path) -> Claim:
    whole, cut = (float(Result(results / f"onset_{theory}.h5")["k_critical"])
                  for theory in ("continuum", "lattice"))
    return Claim("Cutting the arbor at radius 6", "no effect on the results",
                 f"critical k {cut:.3g} on the sheet, {whole:.3g} in the continuum",
                 abs(cut / whole - 1) < 0.05)


def claims(results: Path) -> list[Claim]:
    return [*spectrum_claims(results, "corrected"), *spectrum_claims(results, "printed"),
            degeneracy_claim(results), sign_change_claim(results), *map_claims(results),
            cut_claim(results)]
