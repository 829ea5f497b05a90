"""A command whose help is in groups, and that lets nothing which was typed go unheard."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import click

from isrframe.cli.options import FOR_PRINT
from isrframe.core.errors import InputError
from isrframe.core.notes import warn

T = TypeVar("T")

OPTIONS = {
    "The process and the beams": "threshold spread smearing spectrum-energy kernel config",
    "Published data, and what is known": "born fsr from-form-factor squared systematics relative known",
    "The method": "method model guide start interpolator knots",
    "A fit's parameters": "fix free limit constrain solution",
    "Output": "output plot parameters plot-l-curve at",
    "The figure of a paper": "print-plot reaction label others",
    "The table of a paper": "per-point upper-limits level merged table-unit",
    "Form factor and R": "form-factor at-centres r-ratio",
    "Vacuum polarization and final-state photons": "bare vacuum-polarization add-fsr dress without-narrow",
    "Counts, seasons and systematic errors": (
        "branching correlated uncorrelated below-threshold season-error covariance errors range"
    ),
    "Efficiency": "efficiency efficiency-axis unknown-efficiency generated selected weight generated-with",
    "Reading a file": "columns unit energy-unit decimal encoding",
    "Notes and help": "ignore-note fail-on-note help",
}
COMMANDS = {
    "A cross section": "solve budget inspect",
    "Fits": "joint significance upper-limit profile",
    "Checking a method": "compare toys closure",
    "Before the measurement": "plan simulate fold conditioning",
    "Using a result": "amu convert combine weights",
    "Finding your way": "demo plugins",
}
WITH_FIGURE_FOR_PRINT = ("solve", "budget", "joint", "significance", "upper-limit", "convert", "combine")
"""The commands whose result is a cross section, or holds one."""


def grouped(items: Mapping[str, T], headings: Mapping[str, str], others: str) -> Iterable[tuple[str, list[T]]]:
    """Return the headings that have any of the named items, each with its own. Unlisted ones come first."""
    listed = {name for names in headings.values() for name in names.split()}
    groups = {others: [item for name, item in items.items() if name not in listed]}
    groups |= {title: [items[name] for name in names.split() if name in items] for title, names in headings.items()}
    return [(title, members) for title, members in groups.items() if members]


def joined_method(specs: Iterable[str]) -> str | None:
    """Return one spec with the options of all, or None if they name different methods.

    A note's ``--method fit:minos=true`` can so be added to a command that has ``--method fit:likelihood=poisson``.
    """
    names, options = zip(*(spec.partition(":")[::2] for spec in specs), strict=True)
    if len(set(names)) > 1 or names[0].endswith(".py"):
        return None
    items = dict.fromkeys(item for text in options for item in text.split(",") if item)
    return f"{names[0]}:{','.join(items)}"


class OptionalValue(click.Option):
    """An option that is "true" if it stands without a value."""

    def __init__(self, *args: Any, **settings: Any) -> None:
        settings.update(is_flag=False, flag_value="true")
        super().__init__(*args, **settings)


def _collecting(option: click.Option) -> click.Option:
    """Return an option that is typed in the same way, and keeps every value."""
    kind = OptionalValue if isinstance(option, OptionalValue) else click.Option
    return kind([*option.opts, str(option.name)], multiple=True)


class Command(click.Command):
    """Refuses different values for an option of which only one counts; click would keep the last."""

    def __init__(self, name: str | None, *args: Any, **settings: Any) -> None:
        super().__init__(name, *args, **settings)
        if name in WITH_FIGURE_FOR_PRINT:
            FOR_PRINT(self)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [item for item in self.get_params(ctx) if isinstance(item, click.Option)]
        records = {max(option.opts, key=len).lstrip("-"): option.get_help_record(ctx) for option in options}
        for title, group in grouped(records, OPTIONS, "This command"):
            with formatter.section(title):
                formatter.write_dl([record for record in group if record is not None])

    def invoke(self, ctx: click.Context) -> Any:
        from isrframe.cli.commands.of_plugins import command_clashes

        result = super().invoke(ctx)
        warn(*command_clashes(str(self.name), is_own=True))  # afterwards, when --ignore-note is known
        return result

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [item for item in self.params if isinstance(item, click.Option)]
        single = [option for option in options if not (option.multiple or option.is_flag)]
        collecting = list(map(_collecting, single))
        probe = click.Command(self.name, params=[*collecting, *(item for item in self.params if item not in single)])
        typed = probe.make_parser(ctx).parse_args(list(args))[0]
        joined = {}
        for option in single:
            given = typed.get(str(option.name), ())
            if len(values := dict.fromkeys(one if isinstance(one, str) else "true" for one in given)) < 2:
                continue
            if option.name == "method" and (spec := joined_method(values)):
                joined["method"] = spec
            else:
                flag = max(option.opts, key=len)
                raise InputError(
                    f"{flag} is given as {' and as '.join(map(repr, values))}, but only one counts. Keep one."
                )
        rest = super().parse_args(ctx, args)
        ctx.params.update(joined)
        return rest
