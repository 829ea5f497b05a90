"""Whether a scan's points suit the threshold, the cuts and the beam that they are given with."""

import numpy as np

from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data import preparing
from isrframe.data.scan import Scan
from isrframe.response.response import Response
from isrframe.smearing.base import Smearing
from isrframe.smearing.bins import Bin
from isrframe.smearing.each_point import EachPoint
from isrframe.smearing.gaussian import Gaussian
from isrframe.smearing.none import NoSmearing


def smearing_for(scan: Scan, smearing: Smearing) -> Smearing:
    """Return the distribution of each point's energy. That of a bin is even, with the spread on top."""
    if callable(smearing.reach):
        raise InputError(f"{type(smearing).__name__}.reach is a method, but must be a class attribute: reach = 8.5.")
    if not scan.has_bins or scan.is_published.all():
        return smearing
    if type(smearing) not in (Gaussian, NoSmearing):
        raise InputError(
            f"A scan in bins takes the smearing 'gaussian' or 'none', not {type(smearing).__name__}. Use one of them, "
            "or give points, and put the bins into a spectrum for each."
        )
    ends = zip(-scan.bin_below / scan.energy, scan.bin_above / scan.energy, scan.bin_in_s, strict=True)
    return EachPoint(tuple(Bin(low, high, bool(in_s), bool(smearing.reach)) for low, high, in_s in ends))


def check_published(scan: Scan, has_efficiency: bool) -> None:
    """Refuse what cannot act on Born values."""
    if not scan.is_published.all():
        raise InputError("Published data and a scan cannot be combined. Give the data as known, or use joint_fit.")
    if has_efficiency or scan.spread.any():
        raise InputError("Published Born data are corrected already. Give them no efficiency, cut or spread.")


def check_mass_cut(scan: Scan, response: Response, mass: float) -> None:
    """Refuse points at which no event could pass a cut on the mass."""
    unseen = preparing.unseen(scan.energy, response.resolution, mass) | (response.highest <= mass)
    if unseen.any():
        point = int(unseen.argmax())
        raise InputError(
            f"{scan.label(point)}: energy {scan.energy[point]:.7g} GeV is at or below the cut on the mass, {mass:.7g} "
            "GeV, so no event could pass. Give the cut in GeV, or drop the point."
        )


def check_energies(scan: Scan, response: Response) -> None:
    """Refuse energies in another unit than the threshold, and points that cannot see above it."""
    lowest, highest, spread, threshold = scan.energy.min(), scan.energy.max(), response.resolution, response.threshold
    if lowest > max(260, 500 * threshold):
        raise InputError(
            f"{scan.label(0)}: the energies, {lowest:g} to {highest:g}, look like MeV, but the threshold is "
            f"{threshold:g} GeV. Give them in GeV, or head the column 'energy [MeV]'."
        )
    tops = scan.bin_edges[1]
    unseen = preparing.unseen(tops, spread, threshold) | (np.minimum(response.highest, highest) <= threshold)
    if unseen.any():
        point = int(unseen.argmax())
        hint = " Is the threshold in MeV?" if threshold > 100 * highest else ""
        hint = " Are these beam energies?" if highest < threshold < 2 * lowest else hint
        raise InputError(
            f"{scan.label(point)}: energy {scan.energy[point]:.7g} GeV is at or below the threshold {threshold:.7g} "
            "GeV, and the spread cannot explain it. Check --threshold, or drop the point (--below-threshold "
            f"drop).{hint}"
        )


def spread_notes(scan: Scan, response: Response) -> tuple[Note, ...]:
    """Return the doubts about a result that the beam's width raises. One that concerns its unit is given at once."""
    notes, spread, first = [], response.resolution, scan.energy.argmin()
    is_wider = scan.origin.background_from and spread[first] > 1.1 * scan.spread[first]  # than `Scan.above` knew
    if is_wider and not preparing.unseen(np.array(scan.origin.background_from), spread[first], response.threshold):
        text = (
            f"The point at {scan.origin.background_from:.6g} GeV was taken as background, but may contain signal, "
            "because the spectrum is wider than the scan's spread. Keep this point in the scan. Fit the background "
            "as a parameter (--free background)."
        )
        notes.append(Note(text, code="signal-in-background"))
    if (spread > 0.03 * scan.energy).any() and not scan.has_bins:
        text = f"The spread, up to {spread.max():g} GeV, is over 3 % of the energy. If it is in MeV, convert it to GeV."
        warn(Note(text, code="wide-spread"))
    return tuple(notes)
