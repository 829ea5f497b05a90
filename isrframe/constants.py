"""Physical constants (CODATA 2018), in GeV."""

__all__ = ["ALPHA", "ELECTRON_MASS", "GEV2_NB", "MUON_MASS"]

ALPHA = 1 / 137.035999084
ELECTRON_MASS = 0.51099895e-3
MUON_MASS = 0.1056583755
GEV2_NB = 389379.3721
"""(ħc)²: a cross section of 1 GeV⁻² in nb."""
