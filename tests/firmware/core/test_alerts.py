"""Which net a fresh alert on the radio is taken to be about."""

from firmware.core import incidents
from firmware.protocol.events import Capacity
from tests.firmware.nurse import Nurse, net


def alerted(nurse):
    """The radio alerts, and is reset."""
    return nurse.light().light(False).wait(3, step=3)


def test_a_real_alert_after_one_that_was_called_a_test_is_a_real_net_that_starts_from_zero():
    nurse = alerted(Nurse()).press("ack")
    incidents.mark(nurse.turn(), nurse.state.incidents[0], "mci", test=True)
    alerted(nurse.press("red_up", "red_up", "send").receipt()).shows("alert")
    assert "TEST" not in nurse.text
    nurse.press("ack", "green_up", "send")
    assert [(each.test, each.event) for each in nurse.records("capacity")] == [
        (True, Capacity(2, 0, 0)),
        (False, Capacity(0, 0, 1)),
    ]


def test_a_real_alert_after_the_boards_test_does_not_wait_behind_it():
    nurse = alerted(Nurse().nets(net(test=True)).press("ack"))
    assert [(each.test, each.sounding, each.about) for each in nurse.state.incidents] == [
        (True, False, None),
        (False, True, None),
    ]
