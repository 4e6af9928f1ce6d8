"""The figures of Stetter et al. 1993."""

import runpy
from pathlib import Path


def draw(results: Path, figures: Path) -> None:
    for part in ("deterministic", "stochastic"):
        runpy.run_path(str(Path(__file__).with_name(f"figures_{part}.py")))["draw"](
            results, figures)
