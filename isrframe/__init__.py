"""Born cross sections and their covariance from visible e⁺e⁻ cross sections.

The names in `__all__`, and in those of `isrframe.plots`, `isrframe.testing` and `isrframe.constants`, are the public
interface. Energies are in GeV.
"""

import lazy_loader

# The names are listed in __init__.pyi. Loading each on first use spares a short run the parts that it does not need.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("constants")
