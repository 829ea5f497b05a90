"""The built-in formats of output, offered through the same hook as anyone's."""

from pathlib import Path
from typing import ClassVar, TypeVar

from isrframe.core.tabular import Tabular, WithCovariance
from isrframe.data.scan import Scan
from isrframe.io.json.plain import write_json
from isrframe.io.json.solution import write_result
from isrframe.io.tables.photons import with_photons_stated
from isrframe.io.text.csv_table import write_covariance, write_csv
from isrframe.io.text.generators import write_conexc, write_kkmc
from isrframe.io.text.latex_table import write_latex
from isrframe.registry.formats import Writer
from isrframe.registry.hookspecs import hookimpl
from isrframe.results.points import Points
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution

_Result = TypeVar("_Result")


class OwnWriter(Writer[_Result]):
    """A built-in writer, which says two things more about itself."""

    leaves_out_errors: ClassVar[bool] = True
    """Whether the file has errors, but not those sources that a solution keeps apart from its covariance."""
    takes_saved_form: ClassVar[bool] = True
    """Whether it gets only what a file holds of a study, such as a budget's solution."""


class Json(OwnWriter[Tabular]):
    """A whole solution, which `read_solution` opens; or any other table."""

    endings, results = (".json",), (Tabular,)
    leaves_out_errors = False

    def write(self, result: Tabular, path: Path) -> None:
        if isinstance(result, Solution):
            write_result(result, path)
            return
        about = {"caption": result._caption(), "notes": getattr(result, "notes", ())}
        columns = with_photons_stated(result, result.columns())
        write_json(about | {"columns": columns, "covariance": getattr(result, "covariance", None)}, path)


class Covariance(OwnWriter[Points | Scan]):
    """The covariance matrix."""

    endings, results = (".cov.csv",), (WithCovariance,)

    def write(self, result: Points | Scan, path: Path) -> None:
        write_covariance(result, path)


class Csv(OwnWriter[Tabular]):
    """The table with every digit."""

    endings, results = (".csv",), (Tabular,)

    def write(self, result: Tabular, path: Path) -> None:
        write_csv(result, path)


class Latex(OwnWriter[Tabular]):
    """The rounded table for a paper."""

    endings, results = (".tex",), (Tabular,)

    def write(self, result: Tabular, path: Path) -> None:
        write_latex(result, path)


class Root(OwnWriter[Solution | Scan]):
    """The objects that ISRSolver reads and writes."""

    endings, results = (".root",), (Solution, Scan)

    def write(self, result: Solution | Scan, path: Path) -> None:
        from isrframe.io.root.write import write_root

        write_root(result, path)


class Report(OwnWriter[Tabular]):
    """A report with the table, its figures and its notes."""

    endings, results = (".html",), (Tabular,)
    takes_saved_form = False

    def write(self, result: Tabular, path: Path) -> None:
        from isrframe.io.html.report import write_report

        write_report(result, path)


class Hepdata(OwnWriter[Points | FormFactor]):
    """A HEPData submission."""

    endings, results = (".zip", ".yaml"), (Points, FormFactor)
    leaves_out_errors = False

    def write(self, result: Points | FormFactor, path: Path) -> None:
        from isrframe.io.hepdata.write import write_hepdata

        write_hepdata(result, path)


class Conexc(OwnWriter[Solution]):
    """The curve and its error, for the generator ConExc."""

    endings = (".txt",)

    def write(self, result: Solution, path: Path) -> None:
        write_conexc(result, path)


class Kkmc(OwnWriter[Solution]):
    """The curve, for the generator KKMC."""

    endings = (".dat",)
    leaves_out_errors = False

    def write(self, result: Solution, path: Path) -> None:
        write_kkmc(result, path)


@hookimpl
def isrframe_writers() -> dict[str, type]:
    """The first one that fits both the name and the result is taken, so .cov.csv stands before .csv."""
    return {
        "json": Json,
        "covariance": Covariance,
        "csv": Csv,
        "latex": Latex,
        "root": Root,
        "report": Report,
        "hepdata": Hepdata,
        "conexc": Conexc,
        "kkmc": Kkmc,
    }
