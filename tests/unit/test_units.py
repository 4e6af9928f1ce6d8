"""Runs the doctest program of each folder here."""

import re
from pathlib import Path

import pytest
from program import BUILD, call

FOLDERS = sorted({source.parent.name for source in Path(__file__).parent.glob("*/*_test.cpp")})


@pytest.mark.parametrize("folder", FOLDERS)
def test_unit_program(folder):
    done = call(program=BUILD / "tests" / f"unit_{folder}", status=None)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"assertions: *[1-9]", done.stdout)
