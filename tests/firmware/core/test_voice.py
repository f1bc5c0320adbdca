"""What Net Control took by voice shows on the unit, and the unit's next report doesn't undo it."""

from firmware.protocol.events import Beds, Capacity, Closure, SelfPresented, Totals, VoiceReport
from firmware.protocol.vocabulary import Patients
from tests.firmware.nurse import Nurse, net, transport

FIRE = Closure(id="c1", closed=True, reason="Fire")


def said(report, id="v1", **fields):
    return VoiceReport(id=id, **{"net": "n1"} | fields, report=report)


def reported():
    return Nurse().nets(net()).press("ack", "red_up", "surgery", "send").receipt().wait(7)


def test_a_report_by_voice_shows_settles_what_was_due_and_starts_the_next_one():
    nurse = Nurse().nets(net()).press("ack").orders(reports=(said(Capacity(4, 5, 6, decon=False)),))
    nurse.shows("by_voice", "4 Red, 5 Yellow, 6 Green")
    assert nurse.events("capacity") == [] and nurse.wait(900).sounds() == ["notice"]
    assert nurse.press("red_up", "send").events("capacity") == [Capacity(5, 5, 6, decon=False)]


def test_it_keeps_the_flags_that_it_leaves_unanswered_and_counts_once():
    voiced = (said(Capacity(4, 5, 6, ob=True)),)
    nurse = reported().orders(reports=voiced).press("red_down").restart().orders(reports=voiced).press("send")
    assert nurse.events("capacity")[-1] == Capacity(3, 5, 6, surgery=True, ob=True)


def test_it_waits_for_its_net_and_does_not_stop_the_alarm():
    nurse = Nurse().orders(reports=(said(Capacity(4, 5, 6)),)).nets(net())
    assert nurse.sounding
    assert nurse.press("ack").shows("capacity").press("send").events("capacity") == [Capacity(4, 5, 6)]


def test_it_does_not_replace_a_report_that_is_still_on_its_way_until_net_control_has_weighed_the_two():
    nurse = reported().press("red_up", "send")
    seq = nurse.records("capacity")[-1].seq
    for weighed in ({}, {"journal": "j", "seq": seq - 1}, {"journal": "other", "seq": seq}):
        nurse.orders(reports=(said(Capacity(9, 9, 9), **weighed),), closure=Closure(id="c", closed=True, **weighed))
        nurse.shows("sending", "2 Red")
    nurse.orders(reports=(said(Capacity(9, 9, 9), journal="j", seq=seq),)).shows("by_voice", "9 Red")


def test_numbers_that_she_is_entering_are_left_alone_and_she_is_told():
    nurse = reported().press("red_up").orders(reports=(said(Capacity(4, 5, 6)),)).wait(7).shows("by_voice", "4 Red")
    assert nurse.press("menu", "send").events("capacity")[-1].red == 2
    assert nurse.wait(60).state.notices == [], "her own report is newer, and was not taken by voice"


def test_once_she_accepts_the_voice_report_her_older_edits_give_way():
    nurse = reported().press("red_up").orders(reports=(said(Capacity(0, 0, 2)),)).wait(7)
    assert "unsent edits differ" in nurse.shows("by_voice", "0 Red", "2 Green").read_on()
    (*_, report) = nurse.shows("by_voice", "Net Control has these").press("yellow_up", "send").events("capacity")
    assert (report.red, report.yellow, report.green) == (0, 1, 2)


def test_numbers_that_were_left_unsent_give_way():
    nurse = reported().press("red_up").wait(31).orders(reports=(said(Capacity(4, 5, 6)),))
    assert nurse.shows("by_voice").press("send").events("capacity")[-1].red == 4


def test_closed_by_phone_is_not_undone_by_ack_and_send():
    nurse = Nurse().nets(net()).orders(closure=FIRE).press("ack").shows("capacity", "CLOSED", "Fire")
    assert nurse.press("red_up", "send").events("capacity") == [Capacity(0, 0, 0, closed=True, closed_reason="Fire")]


def test_a_reopening_by_phone_shows_and_an_old_closing_does_not_come_back():
    nurse = Nurse().orders(closure=FIRE).shows("idle", "HOSPITAL CLOSED")
    assert "CLOSED" not in nurse.orders(closure=Closure(id="c2", closed=False)).orders(closure=FIRE).text


def test_a_new_word_of_closing_outranks_a_reopening_that_was_never_sent():
    nurse = reported().orders(closure=FIRE).menu("Reopen").press("send").orders(closure=Closure(id="c2", closed=True))
    assert nurse.press("send").events("capacity")[-1].closed is True


def test_word_that_it_is_open_leaves_a_closing_that_waits_for_send():
    nurse = reported().menu("Closed").press("ack", "ack", "red_up").pick("Damage")
    assert nurse.orders(closure=Closure(id="c", closed=False)).press("send").events("capacity")[-1].closed is True


def test_walk_ins_by_voice_lower_the_draft_and_start_the_running_total():
    nurse = reported().orders(reports=(said(SelfPresented(Patients(red=1, green=2))),))
    nurse.shows("by_voice", "walk-ins", "1 Red, 2 Green").press("ack").shows("received", "Now 0 Red")
    assert nurse.menu("Self-presented").press("green_up", "send").events()[-1].patients == Patients(1, 0, 3)


def test_room_by_voice_already_allows_for_those_that_come_with_it():
    voiced = said(Capacity(4, 5, 6)), said(SelfPresented(Patients(red=1)), "v2")
    nurse = reported().orders(transport(status="arrived"), reports=voiced).press("ack")
    nurse.shows("by_voice", "4 Red, 5 Yellow")


def test_beds_and_totals_by_voice():
    nurse = Nurse().nets(net(kind="ndms", totals_wanted=True)).press("ack")
    nurse.orders(reports=(said(Beds(7, burn=2)), said(Totals(Patients(yellow=3)), "v2")))
    assert nurse.state.of_net("n1").due == {}
    nurse.wait(2).press("ack").shows("by_voice", "Med 7, Burn 2").menu("Totals").press("send")
    assert nurse.events("totals") == [Totals(Patients(yellow=3))]
