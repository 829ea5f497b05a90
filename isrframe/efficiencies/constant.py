"""A name that the registry imports from here."""

from isrframe.efficiencies.base import Constant as Constant
