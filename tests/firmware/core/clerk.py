"""The unit's rules with no pages, on exact times: for tests of just what is recorded, sounded and asked, and when."""

from firmware.core import answers, incidents, reports, rules
from firmware.core.turn import Play, RecordEvent
from firmware.core.updates import Tick
from tests.firmware.nurse import Nurse


class Clerk(Nurse):
    """Begins at 1,000 s. Only `at` moves the clock."""

    def __init__(self, link="up", **site):
        super().__init__(link, **site)
        self.now = self.state.examined_at = 1000

    def happens(self, *signals):
        for signal in signals:
            self.does(rules.apply, signal)
        return self

    def does(self, rule, *arguments, **more):
        turn = self.turn()
        self.result = rule(turn, *arguments, **more)
        self.effects += turn.effects
        return self

    def at(self, now, tick=False):
        self.now = now
        return self.happens(Tick()) if tick else self

    def alert(self):
        """The call light flashes, and the radio is reset at once."""
        self.light().light(False).state.episode = None
        return self

    def ack(self):
        return self.does(incidents.acknowledge)

    def accept(self):
        """ACK on the first notice."""
        return self.does(answers.accept, self.state.notices[0])

    def steps(self, colour, by, incident=None):
        return self.does(reports.step_count, incident or self.last, colour, by)

    def walk_in(self, count, incident=None):
        return self.does(reports.step_patients, incident or self.last, "self_presented", "red", count)

    def send(self, sheet="capacity", incident=None):
        return self.does(reports.send, incident or self.last, sheet)

    def forget(self):
        """Starts `told` and `sounds` afresh."""
        self.effects = []
        return self

    @property
    def first(self):
        return self.state.incidents[0]

    @property
    def last(self):
        return self.state.incidents[-1]

    @property
    def phases(self):
        return [each.phase for each in self.state.incidents]

    @property
    def notices(self):
        return [each.kind for each in self.state.notices]

    def told(self):
        """Each event since the last call, with its net."""
        told = [(each.event, each.net) for each in self.effects if isinstance(each, RecordEvent)]
        self.effects = [each for each in self.effects if not isinstance(each, RecordEvent)]
        return told

    def others(self):
        """The effects since the last call that are neither events nor sounds."""
        others = [each for each in self.effects if not isinstance(each, RecordEvent | Play)]
        self.effects = [each for each in self.effects if isinstance(each, RecordEvent | Play)]
        return others
