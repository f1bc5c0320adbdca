"""A region of three hospitals on exact times, for tests of the board's rules to the second."""

from datetime import UTC, datetime

import msgspec

from netcontrol.plans.plan import Plan
from tests.netcontrol.desk import Desk

HOSPITALS = {"CHRI": ("Christ", "central"), "JEWI": ("Jewish", "east"), "UCMC": ("University", "central")}


def wall(steady):
    """The date and time at which the desk's steady clock reads so."""
    return datetime.fromtimestamp(1_800_000_000 + steady - 1000, UTC)


class SmallDesk(Desk):
    """Begins at 1,000 s, and only `at` and `wait` move the clock. A hospital's id gives more of that hospital."""

    def __init__(self, **plan):
        super().__init__("hems")
        hospitals = [
            {"id": id, "name": name, "sectors": [sector]} | plan.pop(id, {}) for id, (name, sector) in HOSPITALS.items()
        ]
        self.region.plan = msgspec.convert({"region": "r", "name": "R", "hospitals": hospitals} | plan, Plan)

    def at(self, steady):
        self.wait(steady - self.now.steady)
        return self

    def opened(self, **terms):
        self.open(**terms)
        return self

    @property
    def state(self):
        return self.region.nets[self.net]

    def _store(self, made):
        now = self.now
        super()._store(made)
        self.now = now
