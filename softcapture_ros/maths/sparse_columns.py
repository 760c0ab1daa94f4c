"""Sparse matrices in the form that Clarabel reads fastest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array


class SparseColumns(NamedTuple):
    """A matrix with the fields of scipy's CSC class, as lists."""

    data: list[float]
    indices: list[int]
    indptr: list[int]
    shape: tuple[int, ...]
    has_canonical_format: bool = True

    @classmethod
    def of(cls, dense: Array) -> SparseColumns:
        """Return a matrix's entries that are not zero. One in Fortran order is not copied."""
        (rows, columns), by_column = dense.shape, dense.ravel(order="F")
        filled = np.flatnonzero(by_column != 0)
        starts = filled.searchsorted(rows * np.arange(columns + 1))
        return cls(
            by_column[filled].tolist(), (filled % rows).tolist(), starts.tolist(), dense.shape
        )

    @classmethod
    def zeros(cls, size: int) -> SparseColumns:
        """Return a square matrix of zeros."""
        return cls([], [], [0] * (size + 1), (size, size))
