"""The figures of Stetter et al. 1993."""

import runpy
from pathlib import Path

import phasesweep as ps


def draw(results: Path, figures: Path) -> None:
    for part in ("deterministic", "stochastic"):
        make = runpy.run_path(str(Path(__file__).with_name(f"figures_{part}.py")))["figures"]
        for name, figure in make(lambda study: ps.Result(results / f"{study}.h5")).items():
            ps.save(figure, figures / f"{name}.png")
