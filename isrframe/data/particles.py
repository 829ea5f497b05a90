"""The threshold of a final state."""

import re
from contextlib import suppress

from isrframe.ground.errors import InputError
from isrframe.ground.units import parse_energy

_ALIASES = {"KS": 310, "K_S": 310, "Ks": 310, "KS0": 310, "KL": 130, "K_L": 130, "KL0": 130, "pbar": -2212}
_ALIASES |= {"p": 2212, "n": 2112}
_ALIASES |= {"nbar": -2112, "Jpsi": 443, "psi'": 100443, "psi2S": 100443, "hc": 10443, "Lambdabar": -3122}


def threshold(final_state: str) -> float:
    """Return the sum in GeV of the masses of particles such as ``"eta pi+ pi-"``, from the `particle` package.

    An energy such as ``"827MeV"`` stands for itself.

    Examples
    --------
    >>> round(threshold("eta pi+ pi-"), 4)
    0.827
    """
    if not re.match(r"\s*[^\W\d]", final_state):
        return parse_energy(final_state)
    names = final_state.replace(",", " ").split()
    particles = [_particle(name) for name in names]
    if len(names) < 2 or abs(sum(charge for _, charge in particles)) > 1e-9:
        raise InputError(
            f"{final_state!r} is no final state of e+e-: it needs two or more particles, with no net charge."
        )
    return round(sum(mass for mass, _ in particles) / 1000, 12)


def _particle(name: str) -> tuple[float, float]:
    """Return the mass in MeV and the charge."""
    from particle import Particle

    finders = (Particle.from_name, Particle.from_evtgen_name, lambda name: Particle.from_pdgid(_ALIASES[name]))
    for finder in finders:
        with suppress(Exception):  # each look-up has its own kind of error
            found = finder(name)
            return float(found.mass), float(found.charge)
    raise InputError(
        f"Unknown particle {name!r}. Use PDG or EvtGen names with spaces between them, as in 'K(S)0 K(L)0' or "
        "'pi+ pi- J/psi', or give the threshold as an energy."
    )
