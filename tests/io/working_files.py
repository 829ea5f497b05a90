"""Random tables as analysts keep them, each with what it means."""

from dataclasses import dataclass, field

import numpy as np

# For each role: names that a physicist reads at once, and names that one must ask about.
NAMES = {
    "energy": ("energy ecm Ecm E_cm ECMS sqrt_s sqrts W E cmEnergy Ecms", "q emeas pos"),
    "events": ("N Nsig nsig N_sig nsignal Nobs N_obs nevt events yield N(K+K-) Nfit n_events N_3pi Nev", "cnt peak"),
    "luminosity": ("L lumi lum Lumi luminosity Lint IL int_lumi intL", "norm flux"),
    "efficiency": ("eff Eff efficiency eps eff_MC epsilon effi eff_det", "acc reg"),
    "visible": ("sigma_vis xs_vis visible sigVis cs_obs vcs xsec_obs sigma_obs", "y val"),
    "spread": ("spread sigma_E Espread energy_spread", "smear"),
}
IN_WORDS = {
    "energy": ["c.m. energy", "centre-of-mass energy", "energy"],
    "events": ["number of events", "signal events", "signal yield"],
    "luminosity": ["integrated luminosity", "luminosity"],
    "efficiency": ["detection efficiency", "efficiency"],
    "visible": ["visible cross section", "observed cross section"],
    "spread": ["energy spread"],
}
UNITS = {
    "energy": {"GeV": ["GeV"], "MeV": ["MeV"]},
    "spread": {"MeV": ["MeV"]},
    "luminosity": {"1/nb": ["1/nb", "nb^-1", "nb-1", "invnb"], "1/pb": ["1/pb", "pb^-1", "pb-1", "invpb", "pb"]},
    "visible": {"nb": ["nb"], "pb": ["pb"]},
    "efficiency": {"": [""], "%": ["%"]},
    "events": {"": [""]},
}
ERROR_NAMES = ["{}_err", "d{}", "{}err", "err", "err_{}", "{}_stat", "stat", "{}_error"]
ABOVE = ["Processing xsec.C...", "Scan of 2019, run 41", "# made by fit.C on 2021-03-04", "// preliminary", "=" * 30]
BELOW = ["Done.", "chi2/ndf = 12.3 / 11", "# end of file", "Real time 0:00:03, CP time 2.140", "=" * 30]


@dataclass
class Field:
    """A column. `role` is "ignore" for one that is no part of the scan."""

    role: str
    name: str
    cells: list
    unit: str = ""
    spelt: str = ""
    words: str = ""
    errors: list = field(default_factory=list)


@dataclass
class WorkingFile:
    text: str
    fields: list
    energy: np.ndarray
    visible: np.ndarray
    error: np.ndarray
    is_clear: bool
    """Whether a physicist could read it without asking."""
    layout: str


class Drawing:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.size, self.is_clear = int(self.random.integers(3, 8)), True

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self, probability):
        return self.random.random() < probability

    def numbers(self, low, high, digits):
        return self.random.uniform(low, high, self.size).round(digits)

    def field(self, role, values, unit, digits):
        clear, obscure = NAMES[role]
        is_obscure = self.chance(0.04) and role != "spread"
        self.is_clear &= not is_obscure
        name = self.pick(*(obscure if is_obscure else clear).split())
        words = name if is_obscure else self.pick(*IN_WORDS[role])
        return Field(
            role, name, [f"{value:.{digits}f}" for value in values], unit, self.pick(*UNITS[role][unit]), words
        )

    def measurement(self):
        """Return the columns, and the energies, values and errors in GeV and nb."""
        energy = np.sort(self.random.choice(np.arange(11001, 19000, 2), self.size, replace=False)) / 10000
        in_mev, in_pb = self.chance(0.5), self.chance(0.5)
        fields = [self.field("energy", energy * 1000**in_mev, "MeV" if in_mev else "GeV", 1 if in_mev else 4)]
        values, errors = self.numbers(400, 3000, 0), self.numbers(60, 99, 1)
        if self.chance(0.35):
            divisor, has_errors = np.ones(self.size), True
            fields.append(measured := self.field("visible", values, "pb" if in_pb else "nb", 1))
        else:
            divisor, has_errors = self.numbers(101, 399, 2), self.chance(0.6)
            fields.append(measured := self.field("events", values, "", 0))
            fields.append(self.field("luminosity", divisor, "1/pb" if in_pb else "1/nb", 2))
            if self.chance(0.7):
                share, in_per_cent = self.numbers(0.1, 0.5, 3), self.chance(0.3)
                fields.append(
                    self.field("efficiency", share * 100**in_per_cent, "%" * in_per_cent, 3 - 2 * in_per_cent)
                )
                divisor = divisor * share
        measured.errors = [f"{error:.1f}" for error in errors] * has_errors
        errors, divisor = errors if has_errors else np.sqrt(values), divisor * 1000**in_pb
        if self.chance(0.15):
            fields.append(self.field("spread", self.numbers(0.51, 0.59, 2), "MeV", 2))
        return fields, energy, values / divisor, errors / divisor

    def extras(self, energy, may_be_text):
        runs = [str(run) for run in self.random.integers(20000, 40000, self.size)]
        near_one = [f"{value:.3f}" for value in self.numbers(0.8, 0.99, 3)]
        labels = [
            Field("ignore", "tag", [f"{1000 * one:.0f}" for one in energy], words="tag"),
            Field("ignore", self.pick("run", "first_run", "RunNo"), runs, words="run number"),
            Field("ignore", self.pick("i", "point", "idx"), [str(k + 1) for k in range(self.size)], words="index"),
        ]
        if may_be_text:
            labels.append(Field("ignore", "name", [f"p{k}{'abc'[k % 3]}" for k in range(self.size)], words="name"))
        before = [self.pick(*labels)] * self.chance(0.4)
        name = self.pick("chi2", "isr", "vp", "sysA", "signif", "radcor", "foo")
        after = [Field("ignore", name, near_one, words=name)] * self.chance(0.4)
        self.is_clear &= not (after and name == "foo")
        return before, after

    def with_error_columns(self, fields):
        """Move the errors out of the cells."""
        for one in [one for one in fields if one.errors]:
            role = "error" if one.role == "visible" else "events_error"
            name = self.pick(*ERROR_NAMES).format(one.name)
            words = self.pick("its error", "statistical error", f"error of the {one.words}")
            fields.insert(fields.index(one) + 1, Field(role, name, one.errors, words=words))
            one.errors = []

    def cell(self, one, row, sign):
        return f"{one.cells[row]}{sign}{one.errors[row]}" if one.errors else one.cells[row]

    def gap(self):
        return self.pick(" ", " ", "  ", "   ", "\t", "     ")

    def rows(self, fields, delimiter=None):
        sign = self.pick(" +- ", " +/- ", "±", " ± ")
        cells = [[self.cell(one, row, sign) for one in fields] for row in range(self.size)]
        return [self.joined(row, delimiter) for row in cells]

    def joined(self, cells, delimiter):
        return delimiter.join(cells) if delimiter else "".join(self.gap() + cell for cell in cells)[self.chance(0.7) :]

    def with_unit(self, one, form):
        if one.spelt == "%":
            return self.pick("{}(%)", "{}[%]", "{}%", "{}_pct").format(one.name)
        return form.format(one.name, one.spelt) if one.spelt else one.name

    def header(self, fields):
        form, delimiter = self.pick("{}_{}", "{}[{}]", "{}({})", "{} ({})", "{} [{}]"), self.pick(None, None, ",", ";")
        names = self.joined([self.with_unit(one, form) for one in fields], self.pick(delimiter, delimiter, None))
        mark = self.pick("", "", "# ", "#", "//", "% ", "# columns: ", "! ")
        rows = self.rows(fields, delimiter)
        if delimiter is None and self.chance(0.2):
            rows[1] += self.pick("  short run", " refitted", "  # bad DC")
        return [mark + names, *rows]

    def framed(self, fields):
        """As TTree::Scan prints."""
        names = [self.with_unit(one, "{}_{}") for one in fields]
        rule, rows = "*" * 60, [f"*  {k} * {row} *" for k, row in enumerate(self.rows(fields, " * "))]
        return [rule, f"*  Row * {' * '.join(names)} *", rule, *rows, rule]

    def legend(self, fields):
        form = self.pick("# {}: {}", "# column {}: {}", "# {} - {}", "# col{} = {}", "{}) {}", "// ${} {}", "# {1}")
        with_unit, in_words = self.pick("{} ({})", "{}, {}", "{} in {}", "{} [{}]"), self.chance(0.6)
        texts = [one.words if in_words else one.name for one in fields]
        texts = [
            with_unit.format(text, one.spelt) if one.spelt else text for text, one in zip(texts, fields, strict=True)
        ]
        lines = [form.format(number, text) for number, text in enumerate(texts, 1)]
        if form == "# {}: {}" and self.chance(0.4):
            lines = ["# " + "  ".join(line[2:] for line in lines)]
        return [*lines, *self.rows(fields)]

    def explained(self, fields):
        """A header of bare names, with the units in remarks above it."""
        form = self.pick("# {name}: {words} in {unit}", "# {name} in {unit}", "# {name} - {words}, {unit}")
        lines = [form.format(name=one.name, words=one.words, unit=one.spelt) for one in fields if one.spelt]
        return [*lines, self.joined([one.name for one in fields], None), *self.rows(fields)]

    def printout(self, fields):
        equals, divider = self.pick(" = ", "=", ": ", "= ", " "), self.pick("  ", ", ", "; ", " ", " | ")
        with_unit, sign = self.pick("{} {}", "{} {}", "{} ({})", "{} [{}]"), self.pick(" +- ", " +/- ", " ± ")
        opening = self.pick("", "", "RESULT ", "fit ok: ", ">>> ")
        lines = []
        for row in range(self.size):
            cells = [(one, self.cell(one, row, sign)) for one in fields]
            items = [
                one.name + equals + (with_unit.format(cell, one.spelt) if one.spelt else cell) for one, cell in cells
            ]
            lines.append(opening + divider.join(items))
            lines += ["Info in <TCanvas::Print>: file c1.pdf has been created"] * self.chance(0.1)
        return lines

    def unnamed(self, fields):
        """Numbers alone, as code or under a header that does not fit them."""
        self.is_clear = False
        form = self.pick("{}", "{{{}}},", "[{}],", "g->SetPoint({});")
        wrong = " ".join(["#", *(one.words for one in fields), "and so on"])
        may_be_bare = len(fields) + any(one.errors for one in fields) > 3
        return [wrong] * (not may_be_bare or self.chance(0.5)) + list(map(form.format, self.rows(fields, ", ")))


def working_file(seed):
    drawing = Drawing(seed)
    layout = drawing.pick(
        "header", "header", "header", "framed", "legend", "legend", "explained", "printout", "printout", "unnamed"
    )
    (first, *others), energy, visible, error = drawing.measurement()
    before, after = drawing.extras(energy, may_be_text=layout in ("header", "framed"))
    fields = [*before, first, *(others[k] for k in drawing.random.permutation(len(others))), *after]
    if layout in ("framed", "unnamed") or drawing.chance(0.6):
        drawing.with_error_columns(fields)
    lines = getattr(drawing, layout)(fields)
    lines = [*[drawing.pick(*ABOVE)] * drawing.chance(0.4), *lines, *[drawing.pick(*BELOW)] * drawing.chance(0.3)]
    return WorkingFile("\n".join(lines) + "\n", fields, energy, visible, error, drawing.is_clear, layout)
