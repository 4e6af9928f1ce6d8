"""SIGKILL at seeded random moments. PHASESWEEP_KILLS sets how many."""

import os
import random
import signal
import time

import pytest
from results import assert_same, attribute
from toys import LiveRun, call, disc, span, status, sweep, wait_until

KILLS = int(os.environ.get("PHASESWEEP_KILLS", 12))
STUDIES = {
    "kept": disc({"y": [0, 0.5], "x": span(-2, 2, 21)}, size=120, noise=0.2, sleep=2,
                 ensemble={"realisations": 6, "precision": {"output": "distance", "sem": 0.06,
                                                            "most": 16}},
                 keep={"outputs": ["picture"], "first": 3}, invalid_above=1.9),
    "refined": disc({"y": span(-2, 2, 6), "x": span(-2, 2, 6)}, boundaries={"refine": 3}, sleep=1),
}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    return {name: sweep(folder, study, "--threads", 8, name=name)
            for name, study in STUDIES.items()}


def beside(result, suffix):
    return result.with_name(result.name + suffix)


def kill_once(folder, study, draw):
    """Kills a random rank while it starts, computes or writes. False if the run ended first."""
    ranks = draw.choice([None, 1, 2, 3, 4])
    awaited, longest = draw.choice([(".lock", 0.02), (".journal", 0.5), (".new", 0.02)])
    with LiveRun(folder, study, "--io", draw.choice(["parallel", "single"]), ranks=ranks) as run:
        start = time.time() - 0.02  # files' times come from a coarser clock

        def is_reached():
            try:
                return beside(run.result, awaited).stat().st_mtime >= start
            except FileNotFoundError:
                return False

        wait_until(lambda: is_reached() or run.process.poll() is not None, pause=0.0005)
        time.sleep(draw.uniform(0, longest))
        victims = list(run.ranks().values())
        if victims:
            run.send(draw.choice(victims), signal.SIGKILL)
        return run.exit_status() != 0


@pytest.mark.parametrize("trial", range(KILLS // 2))
def test_a_run_killed_twice_ends_as_an_unbroken_one(tmp_path, unbroken, trial):
    draw = random.Random(trial)
    name = list(STUDIES)[trial % 2]
    result = tmp_path / "result.h5"
    kills = stored = 0
    while kills < 2:
        kills += kill_once(tmp_path, STUDIES[name], draw)
        seen = status(result) or {"done": 0, "state": "stopped"}
        assert seen["done"] >= stored
        stored = seen["done"]
        if result.exists():  # it is never a broken file
            assert_same(result, unbroken[name])
            if kills < 2 and seen["state"] == "complete":
                result.unlink()
                stored = 0
    sweep(tmp_path, STUDIES[name], ranks=draw.choice([None, 2, 3]))
    assert_same(result, unbroken[name])
    assert attribute(result, "computed") == attribute(unbroken[name], "evaluations") - stored
    assert sorted(path.name for path in tmp_path.glob("result.h5*")) == ["result.h5"]


@pytest.mark.parametrize("ranks", [None, 3])
def test_finished_units_are_stored_while_others_never_end(tmp_path, ranks):
    study = disc({"sleep": [0.5, 1e6], "x": span(0, 1, 200)})
    with LiveRun(tmp_path, study, "--threads", 1, ranks=ranks) as run:
        assert run.wait_for_units(200)["state"] == "running"
    seen = status(run.result)
    assert (seen["state"], seen["total"], seen["done"]) == ("stopped", 400, 200)


@pytest.mark.parametrize("damage", ["torn", "middle", "header", "zeros"])
def test_a_damaged_journal_is_mended_by_computing(tmp_path, unbroken, damage):
    study = STUDIES["kept"]
    with LiveRun(tmp_path, study, "--threads", 1) as run:
        run.wait_for_units(40)
    journal = beside(run.result, ".journal")
    data = bytearray(journal.read_bytes())
    if damage == "torn":
        del data[-7:]
    elif damage == "zeros":
        data[:] = bytes(len(data))
    else:
        data[40 if damage == "header" else len(data) // 3] ^= 1
    journal.write_bytes(data)
    done = call("run", tmp_path / "result.json", "-o", run.result, "--threads", 8)
    assert ("is damaged" in done.stderr) == (damage != "torn")
    assert_same(run.result, unbroken["kept"])
    reused = attribute(run.result, "evaluations") - attribute(run.result, "computed")
    assert (reused > 0) == (damage != "zeros")
