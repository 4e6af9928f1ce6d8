"""The last step of jobs/reproduce: draws each paper's figures and tabulates its claims.

    compare_papers.py RESULTS PAPER...

A folder in jobs/studies has a figures.py with draw(results, figures), and a claims.py with
claims(results).
"""

import runpy
import sys
from pathlib import Path

from phasesweep.claims import Claim

STUDIES = Path(__file__).resolve().parent / "studies"


def table(claims: list[Claim]) -> str:
    """Markdown, with the columns lined up for a terminal."""
    rows = [["claim", "paper", "ours", "agrees"]]
    for claim in claims:
        cells = [claim.what, claim.paper, claim.ours, "yes" if claim.agrees else "no"]
        rows.append([cell.replace("|", r"\|") for cell in cells])
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)


def main(results: Path, papers: list[str]) -> None:
    for paper in papers:
        figures = results / "figures" / paper
        figures.mkdir(parents=True, exist_ok=True)
        runpy.run_path(str(STUDIES / paper / "figures.py"))["draw"](results / paper, figures)
        claims = runpy.run_path(str(STUDIES / paper / "claims.py"))["claims"](results / paper)
        agreed = sum(claim.agrees for claim in claims)
        print(f"\n{paper}: {agreed} of {len(claims)} agree; figures in {figures}\n")
        print(table(claims), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
