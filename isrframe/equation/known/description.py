"""What was known, as plain data that a result keeps, saves and draws."""

from collections.abc import Iterator

import numpy as np

from isrframe.equation.known.extension import Extension
from isrframe.results.solution import PlainData

_DRAWN = 400  # energies of a curve, beside those about its peaks


def described_known(extension: Extension, threshold: float) -> Iterator[PlainData]:
    """Yield a mapping for each thing that was known. Cross sections are dressed, and in the scan's unit."""
    for data, used in extension.data:
        yield {
            "kind": "data",
            "name": data.name,
            "energy": data.energy,
            "low": data.low,
            "high": data.high,
            "born": data.born,
            "error": data.error,
            "covariance": data.covariance if data.rows.correlated else None,
            "used": used,
        }
    for known in extension.resonances:
        branching, error = known.fraction
        of_meson = {name: value for name, value in known.resonance._asdict().items() if not name.startswith("hadrons")}
        yield {"kind": "resonance", **of_meson, "branching": branching, "branching_error": error}
    if (curve := extension.curve) is not None:
        function, peaks = curve.shape
        about = [mass + width * np.sinh(np.linspace(-4, 4, 81)) for mass, width in peaks or () if width]
        energy = np.unique(np.concatenate([np.linspace(threshold, curve.junction, _DRAWN), *about]))
        energy = energy[(energy > threshold) & (energy <= curve.junction)]
        born = function(energy)
        yield {"kind": "curve", "name": "known curve", "energy": energy, "born": born, "error": curve.error * born}
