"""Reads and draws phasesweep result files.

    import phasesweep as ps

    result = ps.Result("result.h5")
    result.axes["z"].values, result.parameters["rho"]
    line = result.at(z=0.3)                 # slices are results too; `each("z")` gives them all
    line["l0"], line["l0_sem"]              # arrays over the axes that are left
    line.phase, line.status, line.branches, line.shares, line.samples("l0")
    [(c.below, c.above, c.at, c.lower, c.upper) for c in line.crossings]
    result.curves, result.domains, result.junctions             # of a refined plane
    weights = line.at(r0_over_rho=0.6).array("weights", realisation=0)

    figure, (a, b, c) = ps.figure(1, 3)
    ps.phase_diagram(a, result, x="r0_over_rho", y="z")         # heat="l0" for a heat map
    ps.curve(b, line, "l0", band="std")                         # by="z" for a family
    ps.phase_spans(b, line)
    ps.field(c, weights)
    a.set_xlabel(r"$R_0/\\rho$")
    ps.save(figure, "figure.png")

    ps.save(ps.gallery([[weights, -weights]], columns=["w", "-w"]), "fields.png")

Text from a result is printed as it is. Text that you pass is matplotlib's, so it may hold formulas;
`plain` turns that off.
"""

from .axis import Axis
from .boundaries import Crossing, Curve, Domain, Junction
from .curves import branch_curves, curve, histogram, phase_shares, phase_spans
from .diagram import boundary_lines, heat_map, phase_diagram
from .errors import InputError
from .fields import field, gallery, mosaic, profile
from .palette import FILL_COLOURS, INK, LINE_COLOURS, phase_colours
from .result import Output, Result
from .style import figure, letter, plain, save, use_style

__all__ = [
    "Axis", "Crossing", "Curve", "Domain", "InputError", "Junction", "Output", "Result",
    "FILL_COLOURS", "INK", "LINE_COLOURS", "figure", "letter", "phase_colours", "plain", "save",
    "use_style", "boundary_lines", "branch_curves", "curve", "field", "gallery", "heat_map",
    "histogram", "mosaic", "phase_diagram", "phase_shares", "phase_spans", "profile",
]
