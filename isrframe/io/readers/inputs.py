"""What a scan and published data are both read from: a table, and any covariance."""

import os
from collections.abc import Sequence

from numpy.typing import ArrayLike

from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.memory.objects import memory_table
from isrframe.io.readers.covariance.agreement import check_labels, check_unit, in_order_of
from isrframe.io.readers.covariance.content import Covariance
from isrframe.io.readers.covariance.files import read_covariance
from isrframe.io.readers.table import read_table
from isrframe.io.tables.table import Table


class Inputs:
    """Takes files and objects alike, and keeps the paths of the files."""

    def __init__(self) -> None:
        self.files: list[str] = []
        self._points: Table | None = None
        self._decimal: str | None = None
        self._covariance: Covariance | None = None

    def table(
        self,
        source: PathLike | object,
        encoding: str | None,
        decimal: str | None,
        usual_graph: str = "vcs",
        is_stated: bool = False,
    ) -> Table:
        """Return the table in a file or an object. The first one holds the points."""
        if isinstance(source, str | os.PathLike):
            file, part = split_address(source)
            self.files.append(os.path.abspath(file))
            table = read_table(file, part, encoding, decimal, usual_graph=usual_graph, is_stated=is_stated)
        else:
            table = memory_table(source)
        if self._points is None:
            self._points, self._decimal = table, decimal
        return table

    def covariance(self, source: PathLike | ArrayLike | None) -> ArrayLike | None:
        """Return the matrix, which may be in a file."""
        if not isinstance(source, str | os.PathLike):
            return source
        self.files.append(os.path.abspath(split_address(source)[0]))
        found = read_covariance(source, self._decimal)
        self._covariance = found if self._points is None else in_order_of(self._points, found)
        return self._covariance.matrix

    def checked(self, scan: Scan) -> Scan:
        """Refuse a covariance for other energies or in another unit, and note what a total one holds already."""
        if self._covariance is None or self._points is None:
            return scan
        check_labels(self._covariance, scan, self._points)
        check_unit(self._covariance, scan)
        if not self._covariance.is_total:
            return scan
        notes = [note for note in scan.notes if note.code != "errors-left-out"]
        if names := ", ".join(dict.fromkeys(source.name for source in scan.record.systematics)):
            text = (
                f"{self._covariance.name} says that it is a total covariance, but the systematic uncertainties {names} "
                "are added to it, and so count twice. Give the statistical covariance, or leave them out."
            )
            notes.append(Note(text, code="covariance-mismatch"))
        return scan.with_record(scan.record, notes=notes)


def as_labels(given: Sequence[str]) -> Sequence[str]:
    """Return a list of labels, of which one alone may be given as plain text."""
    return [given] if isinstance(given, str) else given
