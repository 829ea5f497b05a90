"""A column of a file, and the option that says the same, give the same result."""

from pathlib import Path

import numpy as np
import pytest

from tests.invariances import figures
from tests.invariances.commands import empty_folder, solution_of, table_of
from tests.invariances.experiments import BASIC, FEW, MODEL, POINTS, WEIGHTED, cases, examples, experiment
from tests.invariances.figures import SEARCHED, assert_same, assert_same_text, tolerance

EVERYWHERE = np.ones(POINTS)


def both(command, method, with_column, column_flags, with_option, option_flags):
    with empty_folder():
        pairs = ((with_column, column_flags), (with_option, option_flags))
        return [solution_of(f"{command} {made.arguments()} {method.flags} {flags}") for made, flags in pairs]


@cases(quick=[FEW], slow=["counts background luminosity_error energy_error seasons"], quick_methods=BASIC)
@examples()
def test_an_efficiency(method, features, seed):
    made = experiment(features, seed).without("efficiency")
    one, other = both("solve", method, made.with_columns(efficiency=0.3 * EVERYWHERE), "", made, "--efficiency 30%")
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


@cases(quick=["counts"], methods=WEIGHTED, quick_methods=BASIC)
@examples()
def test_an_efficiency_that_changes_with_the_energy(method, features, seed):
    made = experiment(features, seed)
    with empty_folder():
        table = np.column_stack([made["energy"], made["efficiency"]])
        np.savetxt("efficiency.csv", table, delimiter=",", header="energy,efficiency", comments="")
        flag = f"--efficiency {Path('efficiency.csv').absolute()}"
        one, other = both("solve", method, made, "", made.without("efficiency"), flag)
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


@cases(quick=["counts"], methods=[name for name in WEIGHTED if name != "poisson"], quick_methods=BASIC)
@examples()
def test_an_efficiency_with_a_background_from_below_the_threshold(method, features, seed):
    made = experiment(features, seed).rows(np.r_[0, 0:POINTS])
    made["energy"][0], made["events"][0] = 0.9, round(0.03 * made["luminosity"][0]) + 1
    made = made.with_columns(events=made["events"] + np.r_[0, np.round(0.03 * made["luminosity"][1:])])
    with empty_folder():
        table = np.column_stack([made["energy"], made["efficiency"]])
        np.savetxt("efficiency.csv", table, delimiter=",", header="energy,efficiency", comments="")
        below = "--below-threshold background"
        flag = f"--efficiency {Path('efficiency.csv').absolute()} {below}"
        one, other = both("solve", method, made, below, made.without("efficiency"), flag)
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


@cases(quick=["few background"], slow=["counts background luminosity_error seasons"], quick_methods=BASIC)
@examples()
def test_a_branching_fraction(method, features, seed):
    made = experiment(features, seed)
    in_columns = made.with_columns(efficiency=0.4 * made["efficiency"], decay=5 * EVERYWHERE)
    one, other = both("solve", method, in_columns, "--correlated decay", made, "--branching 80%:4% --branching 0.5")
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


@cases(quick=["counts"], quick_methods=BASIC)
@examples()
def test_a_spread(method, features, seed):
    made = experiment(features, seed)
    one, other = both("solve", method, made.with_columns(spread=0.01 * EVERYWHERE), "", made, "--spread 10MeV")
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


ERRORS = {
    "luminosity_error": (lambda made: 0.005 * made["luminosity"], "", "--luminosity-error 0.5%"),
    "efficiency_error": (
        lambda made: 0.005 * made["efficiency"],
        "--uncorrelated efficiency_error",
        "--efficiency-error 0.5%",
    ),
    "energy_error": (lambda made: 0.0005 * EVERYWHERE, "", "--energy-error 500keV"),
}


@pytest.mark.parametrize("column", ERRORS)
@cases(quick=["counts"], quick_methods=["naive"], methods=WEIGHTED)
@examples()
def test_an_error(method, features, column, seed):
    """A column acts on the measured points and the method's curve, and an option on a smooth curve.

    So the errors that they add agree only as far as those do: to the noise of some hundred events.
    """
    made, (sizes, column_flags, option_flags) = experiment(features, seed), ERRORS[column]
    pair = both("budget", method, made.with_columns(**{column: sizes(made)}), column_flags, made, option_flags)
    with empty_folder():
        without = solution_of(f"budget {made.arguments()} {method.flags}")
    for errors in (lambda found: found.error, lambda found: found.per_point().error):
        one, other = (np.sqrt(np.abs((errors(found) / errors(without)) ** 2 - 1)) for found in pair)
        assert one == pytest.approx(other, abs=0.15 * other.max())


COMMANDS = {
    "plan": f"--model {MODEL},peak=2 --parameter mass --luminosity 50/pb",
    "toys": f"--truth {MODEL},peak=2 -n 20 --seed 1",
    "profile": f"--model {MODEL} --parameter mass --at 1.595,1.605",
    "upper-limit": f"--model {MODEL} --fix mass --fix width --parameter peak",
    "significance": f"--model {MODEL} --null phase-space",
}


@pytest.mark.parametrize("option", ["--efficiency 30%", "--branching 30%"])
@pytest.mark.parametrize("command", COMMANDS)
@examples()
@empty_folder()
def test_an_efficiency_reaches_a_study(command, option, seed):
    made = experiment("counts", seed).without("efficiency")
    one = table_of(f"{command} {made.with_columns(efficiency=0.3 * EVERYWHERE).arguments()} {COMMANDS[command]}")
    other = table_of(f"{command} {made.arguments()} {COMMANDS[command]} {option}")
    for header in one.keys() - {"efficiency"}:
        assert_same_text(" ".join(one[header]), " ".join(other[header]), SEARCHED)
