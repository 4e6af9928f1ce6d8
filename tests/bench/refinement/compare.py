"""Stetter's z x R0/rho plane, refined against a uniform grid; and `extract` on that grid.

A folder given as the argument keeps the results for the next time.
"""

import resource
import sys
import tempfile
from pathlib import Path

from harness import duration, print_table

import numpy as np
from program import peak_megabytes, sweep
from results import attribute, labels, variable

RANGES = {"z": (-0.8, 0.8), "r0_over_rho": (0.2, 1.0)}
CELLS = 1024


def study(count, **more):
    return {"model": "stetter", "parameters": {"modes": 1}, **more,
            "axes": {name: {"from": low, "to": high, "count": count}
                     for name, (low, high) in RANGES.items()}}


def crossings(result):
    """By (axis, row, column, phase below, phase above): the place and its uncertainty, in cells."""
    cell = np.array([high - low for low, high in RANGES.values()]) / CELLS
    places = np.column_stack([variable(result, f"boundaries/{name}") - low
                              for name, (low, _) in RANGES.items()]) / cell
    found = {}
    for place, axis, uncertainty, *phases in zip(
            places, variable(result, "boundaries/crossing_axis").tolist(),
            variable(result, "boundaries/uncertainty"), labels(result, "boundaries/phase_below"),
            labels(result, "boundaries/phase_above")):
        node = np.round(place)
        if abs(node - place)[1 - axis] < 1e-6:  # a junction lies on no line
            node[axis] = np.floor(place[axis])
            found[(axis, *map(int, node), *phases)] = place[axis], uncertainty / cell[axis]
    return found


def changes(result):
    """The same keys, for the edges of a uniform grid whose ends differ."""
    phase = labels(result, "phase")
    sides = ((phase[:-1], phase[1:]), (phase[:, :-1], phase[:, 1:]))
    return {(axis, i, j, below[i, j], above[i, j]) for axis, (below, above) in enumerate(sides)
            for i, j in np.argwhere(below != above).tolist()}


def farthest(edges, others):
    """The most cells from one of some edges to the nearest of the others."""
    nodes = np.array([edge[1:3] for edge in others])
    return max((abs(nodes - edge[1:3]).max(axis=1).min() for edge in edges - others), default=0)


def refinement(refined, uniform):
    ours, theirs = set(crossings(refined)), changes(uniform)
    gap = max(farthest(ours, theirs), farthest(theirs, ours))
    counts = [attribute(result, "evaluations") for result in (refined, uniform)]
    print_table("Stetter's z x R0/rho plane",
                ["17 x 17, six levels", "1025 x 1025", "ratio", "edges crossed", "the same in both",
                 "largest gap, in cells"],
                [[*(f"{count:,} evaluations" for count in counts), f"{counts[1] / counts[0]:.1f}",
                  f"{len(theirs):,}", f"{len(ours & theirs):,}", gap]])
    assert gap <= 1 and counts[1] >= 30 * counts[0]


def extraction(folder, refined, uniform):
    def processor_seconds():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    rows, diagram = [], folder / "diagram.h5"
    for arguments in (["--by", "l0>0.4"], []):
        start = processor_seconds()
        megabytes = peak_megabytes("extract", uniform, "-o", diagram, *arguments)
        rows.append([" ".join(["extract", *arguments]), duration(processor_seconds() - start),
                     f"{megabytes:.0f} MB"])
    print_table("A million points", ["command", "processor time", "peak memory"], rows)

    roots, found = crossings(refined), crossings(diagram)
    root, doubt, place, uncertainty = np.array(
        [(*roots[edge], *found[edge]) for edge in roots.keys() & found.keys()]).T
    error = abs(place - root)
    print_table("Interpolated crossings against the refined roots, in cells",
                ["crossings", "median gap", "median uncertainty", "within their uncertainties"],
                [[f"{len(error):,}", f"{np.median(error):.1e}", f"{np.median(uncertainty):.1e}",
                  f"{(error <= uncertainty + doubt).sum():,}"]])
    assert (error <= uncertainty + doubt).all()


def main(folder):
    refined = sweep(folder, study(17, boundaries={"refine": 6}), name="refined")
    uniform = sweep(folder, study(CELLS + 1), name="uniform", timeout=None)
    refinement(refined, uniform)
    extraction(folder, refined, uniform)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
