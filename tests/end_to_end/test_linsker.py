"""Linsker's models through the command line, against dense NumPy on what they store."""

import csv
from pathlib import Path

import numpy as np
import pytest
from program import ROOT, call, evaluate, sweep, table
from results import assert_same, labels, variable
from scipy import special
from scipy.spatial.distance import cdist

LAYER_C = {"input_layer": "B", "radius_ratio": 5**0.5, "k1": 0.35}
STUDIES = sorted((ROOT / "jobs" / "studies" / "linsker").glob("*.json"))


def cell(**parameters):
    """The outputs of one cell, its sites in radii of the input layer, and its strengths."""
    seen = evaluate("linsker", "--keep", "weights", "--keep", "site_x", "--keep", "site_y",
                    **parameters)
    sites = parameters["radius_ratio"] * np.column_stack([seen["site_x"], seen["site_y"]])
    return seen, sites, np.array(seen["weights"])


def test_the_defaults_are_the_papers():
    chain, bilobed = evaluate("linsker-chain"), evaluate("linsker")
    assert [chain["zero"], chain["minimum"], chain["minimum_at"]] == pytest.approx(
        [1.247, -0.2724, 1.882], abs=1e-3)
    assert chain["bessel"] == pytest.approx(special.j0(1.92 * np.array(chain["distance"])))
    assert bilobed["phase"] == "bilobed"
    assert bilobed["g"] == pytest.approx(0.1955, abs=0.0015)


@pytest.mark.parametrize("method", ["implicit", "euler", "annealing"])
@pytest.mark.parametrize("placement", ["random", "polar"])
def test_a_mature_cell_solves_equation_1(method, placement):
    seen, sites, c = cell(**LAYER_C, method=method, placement=placement, synapses=200)
    field = np.exp(-cdist(sites, sites, "sqeuclidean") / 2) @ c / 200
    g = c.mean()
    assert seen["g"] == pytest.approx(g, abs=1e-14)
    assert seen["energy"] == pytest.approx(-0.35 * g + 1.5 * g * g - c @ field / 400, abs=1e-7)
    assert np.clip(c + 0.35 - 3 * g + field, -0.5, 0.5) == pytest.approx(c, abs=1e-6)
    assert np.count_nonzero(np.abs(c) < 0.5) == seen["unsaturated"] <= 1


def test_the_tuning_curve_is_the_response_to_stripes():
    seen, sites, c = cell(radius_ratio=1.8, stripe_width=2)
    normals = np.radians(seen["orientation"] + 90 + np.array(seen["tuning_angle"]))
    response = np.abs(np.exp(0.5j * np.pi * (sites @ [np.cos(normals), np.sin(normals)]).T) @ c)
    assert seen["tuning"] == pytest.approx(response / response.max(), abs=1e-8)
    assert seen["orientation"] == pytest.approx(seen["band_orientation"], abs=10)


def test_eigenvalues_are_those_of_a_large_cells_matrix():
    seen, sites, _ = cell(**LAYER_C, placement="polar", synapses=1350, orders=3)
    dense = np.linalg.eigvalsh(np.exp(-cdist(sites, sites, "sqeuclidean") / 2) - 3) / 1350
    round_mode, dipole, quadrupole = np.reshape(seen["eigenvalues"], (3, -1))[:, 0]
    assert dense[:-6:-1] == pytest.approx([dipole, dipole, round_mode, quadrupole, quadrupole],
                                          rel=2e-3)
    assert dense[0] == pytest.approx(seen["lowest_eigenvalue"], rel=1e-4)


def test_the_classifier_agrees_with_model_labelled_pictures():
    with open(Path(__file__).with_name("linsker_shapes.csv"), encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    agreed = [evaluate("linsker", "--realisation", row["realisation"], k=row["k"],
                       radius_ratio=row["radius_ratio"])["phase"] == row["model_labelled"]
              for row in rows]
    assert np.mean(agreed) > 0.8


def test_a_sweep_marks_unconverged_and_impossible_cells(tmp_path):
    result = sweep(tmp_path, {"model": "linsker", "parameters": {"k": 0.2},
                              "axes": {"k2": [-3, 0], "steps": [3, 10000]}})
    assert [(row["status"], row["phase"]) for row in table(result)] == [
        ("ok", "unconverged"), ("ok", "bilobed"), ("invalid", ""), ("invalid", "")]
    assert list(variable(result, "converged")[0]) == [0, 1]


def test_threads_and_cached_tables_change_no_bit(tmp_path):
    study = {"model": "linsker", "ensemble": {"realisations": 6}, "keep": ["weights"],
             "axes": {"input_layer": ["C", "F"], "radius_ratio": [1, 1.8, 3]}}
    one = sweep(tmp_path, study, "--threads", 1, name="one")
    assert_same(one, sweep(tmp_path, study, "--threads", 3, name="three"))
    alone = evaluate("linsker", "--realisation", 5, radius_ratio=3)
    assert alone["energy"] == variable(one, "samples/energy")[1, 2, 5]


def test_the_bilobed_bubble_is_a_closed_loop(tmp_path):
    result = sweep(tmp_path, {
        "model": "linsker", "ensemble": {"realisations": 20},
        "axes": {"k": [0, 0.2, 0.55], "radius_ratio": [1, 1.8, 3.4]},
        "boundaries": {"refine": 1, "by": ["bilobed: bilobed > 0.5"], "realisations": 20}})
    assert list(variable(result, "boundaries/curves/closed")) == [1]
    assert np.argwhere(labels(result, "phase_by") == "bilobed").tolist() == [[1, 1]]


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.stem)
def test_the_papers_studies_are_valid(study, tmp_path):
    call("run", study, "-o", tmp_path / "result.h5", "--dry-run")
    assert not list(tmp_path.iterdir())
