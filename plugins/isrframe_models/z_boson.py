"""The Z line shape."""

from isrframe import Array, BornModel, Parameter


class ZBoson(BornModel):
    """The Z with LEP's running width: σ = peak·sΓ² / ((s − M²)² + s²Γ²/M²), with `peak` in nb."""

    unit = "nb"

    mass = Parameter(91.1876, lower=0, unit="GeV", symbol="M_Z")
    width = Parameter(2.4952, lower=0, unit="GeV", symbol=r"\Gamma_Z")
    peak = Parameter(41.54, lower=0, unit="nb", symbol=r"\sigma_0")

    def evaluate(self, energy: Array, mass: float, width: float, peak: float) -> Array:
        s = energy * energy
        return peak * s * width**2 / ((s - mass**2) ** 2 + (s * width / mass) ** 2)

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["mass"], values["width"])]
