"""Names that the registry imports from here."""

from isrframe.efficiencies.base import Product as Product
from isrframe.efficiencies.base import as_efficiency as as_efficiency
