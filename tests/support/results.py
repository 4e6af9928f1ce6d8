"""Reads result files with h5py alone, as a check on the program that owes it nothing."""

import json

import h5py
import numpy as np


def contents(path, skip=()):
    """Every variable's shape and bytes, by its path, unless that starts with one in skip."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset) and not name.startswith(tuple(skip)):
            values = np.asarray(item[()])
            found[name] = (values.shape,
                           values.tolist() if values.dtype == object else values.tobytes())

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return found


def assert_same(path, other, skip=()):
    ours, theirs = contents(path, skip), contents(other, skip)
    assert sorted(ours) == sorted(theirs)
    assert [name for name in ours if ours[name] != theirs[name]] == []


def attribute(path, name):
    with h5py.File(path, "r") as file:
        return file.attrs[name]


def variable(path, name):
    with h5py.File(path, "r") as file:
        item = file[name]
        return item.asstr()[()] if item.dtype == object else item[()]


def labels(path, name):
    """A coded variable as an array of its labels; -1 gives an empty one."""
    with h5py.File(path, "r") as file:
        names = json.loads(file[name].attrs["flag_labels"])
        return np.array([*names, ""])[file[name][()]]
