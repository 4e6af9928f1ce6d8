"""The worked examples against their known answers."""

import itertools

import numpy as np
import pytest
from examples import EXAMPLES, check_chain, crossings
from program import BUILD, PHASESWEEP, call, evaluate, sweep
from results import variable
from scipy.special import mathieu_a, mathieu_b

CHAIN = BUILD / "examples/chain"
ISING = BUILD / "examples/ising"


def test_the_chain_crosses_where_its_closed_form_does(tmp_path):
    check_chain(CHAIN, tmp_path)


@pytest.mark.parametrize("n, j", [(1, 0.3), (10, 0.26), (150, 0.7)])
def test_the_chain_has_the_spectrum_of_its_whole_matrix(n, j):
    hop = np.eye(2 * n, k=1) + np.eye(2 * n, k=-1)
    values, vectors = np.linalg.eigh(hop - j * hop @ hop)
    seen = evaluate("chain", "--keep", "vector", program=CHAIN, n=n, j=j, modes=3)
    np.testing.assert_allclose(seen["eigenvalues"], values[::-1][:3], rtol=0, atol=1e-11)
    assert seen["gap"] == pytest.approx(values[-1] - values[-2], abs=1e-11)
    mirror = {"even": 1, "odd": -1}[seen["phase"]]
    whole = np.r_[seen["vector"], mirror * np.array(seen["vector"][::-1])] / np.sqrt(2)
    assert abs(whole @ vectors[:, -1]) == pytest.approx(1, abs=1e-9)


def test_a_small_ising_lattice_matches_the_sum_over_its_states(tmp_path):
    spins = np.array(list(itertools.product((-1, 1), repeat=16))).reshape(-1, 4, 4)
    energy = -(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2))).sum((1, 2))
    weights = np.exp(-energy / 2.5)
    exact = {"energy": np.average(energy / 16, weights=weights),
             "magnetisation": np.average(abs(spins.mean((1, 2))), weights=weights)}
    result = sweep(tmp_path, {"model": "ising", "parameters": {"side": 4, "flips": 4000},
                              "axes": {"temperature": [2.5]}, "ensemble": {"realisations": 32}},
                   program=ISING)
    for name, value in exact.items():
        error = variable(result, f"{name}_sem")[0]
        assert abs(variable(result, name)[0] - value) < 4 * error < 0.01


def test_the_ising_transition_is_at_onsagers_temperature(tmp_path):
    call("run", EXAMPLES / "ising.json", program=ISING, cwd=tmp_path)
    (found,) = crossings(tmp_path / "ising.h5", ISING)
    assert (found["phase_below"], found["phase_above"]) == ("ordered", "disordered")
    assert float(found["temperature"]) == pytest.approx(2 / np.log(1 + np.sqrt(2)), abs=0.01)
    assert float(found["uncertainty"]) < 0.02


def test_mathieus_tongues_end_at_the_characteristic_values(tmp_path):
    call("run", EXAMPLES / "mathieu.json", "--set", 'boundaries={"along": "a"}',
         "--set", "axes.q=[1,2.5]", "--set", "axes.a.count=33", cwd=tmp_path)
    found = crossings(tmp_path / "mathieu.h5", PHASESWEEP)
    for q in 1, 2.5:
        exact = [mathieu_a(1, q), mathieu_b(2, q), mathieu_a(2, q)]
        line = [row for row in found if float(row["q"]) == q]
        np.testing.assert_allclose([float(row["a"]) for row in line], exact, rtol=0, atol=1e-6)
        assert [row["phase_below"] for row in line] == ["subharmonic", "stable", "harmonic"]
