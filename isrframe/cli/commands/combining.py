"""The command that makes one curve of several experiments."""

import os
from functools import cached_property
from typing import Any

import click
from uncertainties import ufloat

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command, OptionalValue
from isrframe.cli.outputs import check_outputs, deliver, save
from isrframe.cli.published.measurement import measurement_of
from isrframe.cli.published.spec import Spec
from isrframe.cli.scans import Input
from isrframe.cli.values import ENERGY, SCALE_FACTOR
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, held_back, warn
from isrframe.data.published.born_data import BornData
from isrframe.data.published.joining import joined
from isrframe.problem import Problem
from isrframe.results.published.as_data import as_data
from isrframe.results.published.combination import Combination
from isrframe.results.published.in_range import CombinationInRange
from isrframe.studies.anomaly import photon_notes
from isrframe.studies.combining.combine import Measurement
from isrframe.studies.combining.weighting import WEIGHTINGS
from isrframe.studies.labels import unique_label


class _Sets(Analysis):
    """An analysis whose input is several measurements, each with its own options."""

    @cached_property
    def sets(self) -> dict[str, Measurement]:
        """The measurements by name."""
        if not self["set"]:
            raise InputError("There is nothing to combine. Give the files, or a --config file with a [[set]] for each.")
        found: dict[str, Measurement] = {}
        seen = set()
        for spec in map(Spec.parse, self["set"]):
            if (rows := (os.path.realpath(spec.head), spec.one("range"), spec.one("born"))) in seen:
                raise InputError(f"{spec.head} is given twice, and would count twice. Keep one.")
            seen.add(rows)
            try:
                name, measurement = measurement_of(spec)
            except InputError as error:
                raise InputError(f"{spec}: {error}") from None
            found[unique_label(name, found)] = measurement
        return found

    @cached_property
    def _input(self) -> Input:
        data = joined([one if isinstance(one, BornData) else as_data(one) for one in self.sets.values()])
        return Input(data, next((one.fsr for one in self.sets.values() if one.fsr), None))

    def combination(self) -> Combination:
        """Return it with the photons of any set, so that a_μ does not depend on which is the first."""
        values, threshold, guide = self.options.values, self.threshold(), None
        polarization = self.polarization() if values["vacuum_polarization"] or values["without_narrow"] else None
        if self["guide"]:
            with held_back():  # the combination repeats the notes of the data
                problem = Problem(self._data, threshold)
            guide = self.fitted_guide(problem)
        found = isr.combine(
            self.sets, threshold, guide=guide, weights=self["weights"], scale=self["scale"], polarization=polarization
        )
        fsr = self.photons()
        if found.kind == "bare":
            return found if found.fsr == fsr else found.to_bare(fsr=fsr)
        is_shown = values["output"] or values["plot"] or values["print_plot"]  # the printed a_μ is bare in any case
        return found.to_bare(polarization, fsr=fsr) if fsr or polarization or (is_shown and self["bare"]) else found

    def notes_on_independent_errors(self) -> list[Note]:
        """Return a note for each set without a common error, which would take nearly all the weight."""
        names = [name for name, one in self.sets.items() if isinstance(one, BornData) and not one.rows.correlated]
        advice = (
            "Write normalization=SIZE after its file's name. If its errors include that uncertainty, add "
            "total_error=NAME."
        )
        doubt = "has no correlated uncertainty, so its weight and its tensions with other data are probably too large."
        return [Note(f"{name} {doubt} {advice}", code="errors-left-out") for name in names]


@click.command(cls=Command)
@click.argument("set", nargs=-1, metavar="FILE[:OPTIONS]...")
@options.CONFIG
@options.THRESHOLD_OPTION
@options.GUIDE
@options.DRESS
@options.FIT
@click.option(
    "--weights", type=click.Choice(WEIGHTINGS), default="robust", show_default=True, help="How the data are weighted."
)
@click.option(
    "--scale",
    cls=OptionalValue,
    type=SCALE_FACTOR,
    default="no",
    help="Multiply the errors by this factor, or without one by sqrt(chi2/ndf).",
)
@click.option("--low", type=ENERGY, help="The lower end of the range in which the sets' a_mu are compared.")
@click.option("--high", type=ENERGY, help="Its upper end.  [default: the range of the data]")
@click.option("--agreement", multiple=True, metavar="FILE", help="Write the printed table: .tex, .csv or .json.")
@options.BARE
@options.ADD_FSR
@options.OUTPUTS
@options.NOTES
def combine(**given: Any) -> None:
    """Fit one curve to several experiments, and show how well they agree.

    Each file holds published data, with its options as for --known, or is a saved result. -o writes the curve.

    \b
      isrframe combine "a.csv:kind=bare,fsr=pi+ pi-,normalization=0.5%" \\
        "b.csv:form-factor=pi+ pi-,name=B" ours.json --threshold "pi+ pi-"
    """
    if not given["set"]:  # click 8.2 gives an argument no default from the settings
        given["set"] = tuple((click.get_current_context().default_map or {}).get("set", ()))
    analysis = _Sets(given)
    check_outputs(analysis, Combination)
    found = CombinationInRange(analysis.combination(), analysis["low"], analysis["high"])
    warn(*analysis.notes_on_independent_errors())
    warn(*photon_notes(found.combination, ufloat(*found.agreement.combined)))
    if analysis["agreement"]:
        save(analysis, found.agreement, analysis["agreement"])
    deliver(analysis, found, shown=found.agreement)


COMMANDS = (combine,)
