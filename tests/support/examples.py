"""The worked examples, and the known answer of the shortest."""

import csv
import io

import numpy as np
from program import ROOT, call

EXAMPLES = ROOT / "drivers/examples"


def crossings(result, program):
    text = call("export", result, "--table", "boundaries", program=program).stdout
    return list(csv.DictReader(io.StringIO(text)))


def check_chain(program, folder):
    """T has the eigenvalues t = 2 cos(k pi / 21), and t - j t^2 is equal for two of them where
    1 / j is their sum. Odd k are the even modes."""
    call("run", EXAMPLES / "chain.json", program=program, cwd=folder)
    hops = 2 * np.cos(np.arange(1, 8) * np.pi / 21)
    exact = [j for j in 1 / (hops[:-1] + hops[1:]) if j < 0.4]
    found = crossings(folder / "chain.h5", program)
    np.testing.assert_allclose([float(row["j"]) for row in found], exact, rtol=0, atol=1e-12)
    assert [row["phase_below"] for row in found] == ["even", "odd", "even", "odd", "even"]
    return folder / "chain.h5"
