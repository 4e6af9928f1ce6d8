"""The near-empty sweep with mpi4py.futures and h5py.

    mpirun -n 2 python3 -m mpi4py.futures baseline.py ROWS COLUMNS CHUNK RESULT.h5
"""

import itertools
import sys

import h5py
import numpy as np
from mpi4py.futures import MPIPoolExecutor


def unit(y, x):
    return x + y


def main(rows, columns, chunk, path):
    y, x = np.arange(rows, dtype=float), np.arange(columns, dtype=float)
    with MPIPoolExecutor() as pool:
        sums = pool.starmap(unit, itertools.product(y.tolist(), x.tolist()), chunksize=chunk)
        values = np.fromiter(sums, float, rows * columns).reshape(rows, columns)
    with h5py.File(path, "w") as file:
        file["y"], file["x"], file["sum"] = y, x, values
        file["status"] = np.zeros(values.shape, np.int8)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]), sys.argv[4])
