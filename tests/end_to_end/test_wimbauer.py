"""The Wimbauer models, through the command line."""

import h5py
import numpy as np
import pytest

from program import evaluate, sweep, table
from results import labels, variable


def span(first, last, count):
    return {"from": first, "to": last, "count": count}


def test_the_misprint_brings_the_papers_numbers():
    corrected, printed = evaluate("wimbauer"), evaluate("wimbauer", formula="printed", order=6)
    assert corrected["phase"] == printed["phase"] == "wave"
    assert corrected["peak_frequency"] == pytest.approx(0.06463, abs=1e-5)
    assert printed["peak_frequency"] == pytest.approx(0.078, abs=0.003)
    assert printed["band_edge"] == pytest.approx(0.166, abs=0.005)


def test_a_search_finds_the_wave_window_between_two_grid_points(tmp_path):
    result = sweep(tmp_path, {"model": "wimbauer", "parameters": {"r_c": 1, "r_i": 0.2},
                              "axes": {"k": [0, 1]}, "boundaries": {"along": "k"}})
    assert list(labels(result, "phase")) == ["uniform", "odd"]
    rows = table(result, "boundaries")
    assert [(row["phase_below"], row["phase_above"]) for row in rows] == [
        ("uniform", "wave"), ("wave", "odd")]
    assert [float(row["k"]) for row in rows] == pytest.approx([0.39502, 0.57519], abs=1e-5)


def test_refinement_follows_the_wave_window_as_it_closes(tmp_path):
    result = sweep(tmp_path, {"model": "wimbauer",
                              "axes": {"k": span(0, 1, 6), "r_i": span(0.001, 0.15, 4)},
                              "boundaries": {"refine": 3, "tolerance": 1e-10}})
    assert sorted(labels(result, "boundaries/domains/phase")) == ["odd", "uniform", "wave"]
    rows = table(result, "boundaries")
    assert all("wave" in (row["phase_below"], row["phase_above"]) for row in rows)
    thinnest = evaluate("wimbauer", r_i=0.001)
    assert thinnest["k_odd"] - thinnest["k_critical"] < 1e-4
    assert sorted(float(row["k"]) for row in rows if float(row["r_i"]) == 0.001) == pytest.approx(
        [thinnest["k_critical"], thinnest["k_odd"]], abs=1e-9)


def test_maps_become_oriented_near_the_lattices_critical_k(tmp_path):
    result = sweep(tmp_path, {"model": "wimbauer-map", "axes": {"k": [0, 0.06, 0.12]},
                              "ensemble": {"realisations": 4},
                              "boundaries": {"along": "k", "tolerance": 0.005, "realisations": 4}})
    row, = table(result, "boundaries")
    assert (row["phase_below"], row["phase_above"]) == ("unoriented", "oriented")
    assert float(row["k"]) == pytest.approx(evaluate("wimbauer-lattice")["k_critical"], abs=0.015)


def test_kept_weights_give_the_stored_measures(tmp_path):
    kept = ["weights_on", "weights_off", "orientation_map", "pinwheel_map"]
    result = sweep(tmp_path, {"model": "wimbauer-map", "parameters": {"size": 20}, "keep": kept})
    on, off, orientation, senses = (variable(result, name) for name in kept)
    assert on.shape == (20, 20, 13, 13)
    dominance = np.abs((on - off).sum((2, 3))) / (on + off).sum((2, 3))
    assert variable(result, "dominance") == pytest.approx(dominance.mean(), rel=1e-12)

    with h5py.File(result) as file:
        assert file["orientation_map"].attrs["period"] == 180
    corners = [np.roll(orientation, shift, (0, 1))
               for shift in ((0, 0), (0, -1), (-1, -1), (-1, 0))]
    turns = sum((corners[i] - corners[i - 1] + 90) % 180 - 90 for i in range(4))
    assert np.array_equal(np.rint(turns / 180), senses)
    assert variable(result, "pinwheels") == np.count_nonzero(senses) > 0
