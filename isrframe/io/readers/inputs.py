"""What a scan and published data are both read from: a table, and any covariance."""

import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.scan import Scan
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.memory.objects import memory_table
from isrframe.io.readers.matrix import read_labelled_matrix
from isrframe.io.readers.table import read_table
from isrframe.io.tables.table import Table


class Inputs:
    """Takes files and objects alike, and keeps the paths of the files."""

    def __init__(self) -> None:
        self.files: list[str] = []
        self._labels: Array | None = None

    def table(
        self,
        source: PathLike | object,
        encoding: str | None,
        decimal: str | None,
        usual_graph: str = "vcs",
        is_stated: bool = False,
    ) -> Table:
        """Return the table in a file or an object."""
        if not isinstance(source, str | os.PathLike):
            return memory_table(source)
        file, part = split_address(source)
        self.files.append(os.path.abspath(file))
        return read_table(file, part, encoding, decimal, usual_graph=usual_graph, is_stated=is_stated)

    def covariance(self, source: PathLike | ArrayLike | None) -> ArrayLike | None:
        """Return the matrix, which may be in a file."""
        if not isinstance(source, str | os.PathLike):
            return source
        self.files.append(os.path.abspath(split_address(source)[0]))
        matrix, self._labels = read_labelled_matrix(source)
        return matrix

    def check_order(self, scan: Scan) -> None:
        """Refuse a covariance whose rows are labelled with other energies than the scan's."""
        if (labels := self._labels) is None or labels.size != len(scan):
            return
        places = [scan.energy, *scan.bin_edges]
        places += [energy**2 for energy in places] if scan.bin_in_s.any() else []
        if not any(np.allclose(labels / place, labels[0] / place[0], rtol=1e-4) for place in places):
            raise InputError(
                f"{self.files[-1]}: its rows are labelled {labels[:3]}…, which are not the scan's energies in their "
                "order. Sort both alike."
            )


def as_labels(given: Sequence[str]) -> Sequence[str]:
    """Return a list of labels, of which one alone may be given as plain text."""
    return [given] if isinstance(given, str) else given
