"""The unit: the appliance that sits beside an emergency department's radio."""

from firmware.moved import MOVED
from firmware.protocol import old_names

__version__ = "0.2.0"

old_names.keep(MOVED)
