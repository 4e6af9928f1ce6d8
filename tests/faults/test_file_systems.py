"""Full disks, and file systems without locks."""

import os
import resource

import pytest
from program import BUILD, write_study
from results import assert_same, attribute
from toys import LiveRun, call, disc, span, status, sweep

STUDY = disc({"x": span(-2, 2, 41)}, size=100, keep=["picture"])  # 80 kB a unit
NARROW = {**STUDY, "axes": {"x": span(-2, 2, 5)}}


def faulty(**faults):
    return {**os.environ, "LD_PRELOAD": str(BUILD / "tests" / "libfaults.so"), **faults}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("unbroken"), STUDY)


@pytest.mark.parametrize("ranks, io", [(None, "single"), (3, "single"), (3, "parallel")])
@pytest.mark.parametrize("full", [".journal.new:100000", ".journal:2000000", ".h5.new:1000",
                                  ".h5.new:2000000"])
def test_a_full_disk_harms_nothing_stored(tmp_path, unbroken, full, ranks, io):
    result = sweep(tmp_path, NARROW)
    before = result.read_bytes()
    done = call("run", write_study(tmp_path, STUDY), "-o", result, "--io", io, ranks=ranks,
                env=faulty(FAULT_FULL=full), status=1, timeout=60)
    assert "No space left on device" in done.stderr
    assert result.read_bytes() == before

    stored = status(result)["done"]
    assert stored == 41 if full.startswith(".h5") else stored >= 5
    sweep(tmp_path, STUDY)
    assert_same(result, unbroken)
    assert attribute(result, "computed") == 41 - stored


def test_a_limit_on_file_size_is_an_error_and_no_crash(tmp_path, unbroken):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    result = tmp_path / "result.h5"
    done = call("run", write_study(tmp_path, STUDY), "-o", result, preexec_fn=limit, status=1)
    assert "File too large" in done.stderr and "resumes" in done.stderr
    assert_same(sweep(tmp_path, STUDY), unbroken)


def test_without_locks_the_error_names_the_way_out(tmp_path, unbroken):
    options = {"ranks": 2, "env": faulty(FAULT_NO_LOCKS="1")}
    done = call("run", write_study(tmp_path, STUDY), "-o", tmp_path / "result.h5", status=2,
                **options)
    assert "--io single" in done.stderr
    sweep(tmp_path, NARROW, "--io", "single", **options)
    result = sweep(tmp_path, STUDY, "--io", "single", **options)
    assert_same(result, unbroken)
    call("export", result, env=options["env"])


def test_without_locks_a_second_writer_is_refused_and_a_dead_one_is_not_in_the_way(tmp_path):
    study = disc({"x": span(0, 1, 1000)}, sleep=50)
    no_locks = faulty(FAULT_NO_LOCKS="1")
    with LiveRun(tmp_path, study, "--threads", 1, env=no_locks) as run:
        run.wait_for_units(1)
        refused = call("run", tmp_path / "result.json", "-o", run.result, env=no_locks, status=2)
        assert "another run" in refused.stderr
    sweep(tmp_path, study, "--threads", 200, env=no_locks)
    assert attribute(run.result, "computed") < 1000


def test_the_lock_of_a_dead_node_expires(tmp_path):
    (tmp_path / "result.h5.lock").write_text("another-node 1 7 0.0\n")
    assert status(sweep(tmp_path, NARROW))["state"] == "complete"
