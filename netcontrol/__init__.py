"""Net Control's board."""

from firmware.protocol import old_names
from netcontrol.moved import MOVED

old_names.keep(MOVED)
