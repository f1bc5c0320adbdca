"""The real firmware on virtual parts."""

from firmware.protocol import old_names
from simulator.moved import MOVED

old_names.keep(MOVED)
