"""What a board makes of the difference between its record and what the brokers and units hold."""

import pytest
from msgspec.structs import replace

from firmware.protocol.events import Arrival, Capacity, Reopened
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import Net
from netcontrol.rules import doubt, retained_state
from netcontrol.rules import entries as do
from netcontrol.rules.doubt import FoundClosure, FoundNet
from netcontrol.rules.entries import Entry
from netcontrol.rules.evidence import Charge, FoundState
from tests.firmware.nurse import net, transport
from tests.netcontrol.rules.found import copy_of, own, published
from tests.netcontrol.rules.small import SmallDesk, wall

SAME, KEPT, ENDED = (True, False), (True, True), (False, True)


def survey(desk, *states, **fields):
    return doubt.survey(own(desk, **fields), states)


def verdicts(found):
    """For each net or transport: whether to keep it, and whether the two accounts differ."""
    return [(one.keep, one.differs) for one in found]


def listing(*nets, store="theirs", version=9, **fields):
    return FoundState(kind="list", nets=nets, store=store, version=version, **fields)


def unit(*nets, transports=(), hospital="UCMC", store="theirs", version=9):
    held = Orders(transports=transports)
    return FoundState(kind="unit", hospital=hospital, nets=nets, orders=held, store=store, version=version)


def orders(*transports, hospital="UCMC", store="theirs", version=9, **fields):
    held = Orders(transports=transports, **fields)
    return FoundState(kind="orders", hospital=hospital, orders=held, store=store, version=version)


def named(id):
    return FoundState(kind="events", hospital="UCMC", nets=(Net(id=id, hospitals=("UCMC",)),))


def running(**terms):
    desk = SmallDesk(procedure={"notifications": True}).opened(sectors=("central",), nature="Crash", level="1", **terms)
    return desk, retained_state.notice(desk.state)


def sending():
    desk, notice = running()
    desk.send(red=1)
    return desk, notice, retained_state.orders(desk.region)["UCMC"].transports[0]


def unchecked(desk):
    return Charge(unchecked=Entry(time=desk.now, what=do.Doubted(why="It was restored.")))


def test_a_net_that_the_record_lacks_is_pieced_together_with_the_brokers_copy_most_trusted():
    on_broker = net(hospitals=("CHRI", "GONE"), added={})
    on_unit = net(nature="Older words", added={"UCMC": wall(900)})
    found = survey(SmallDesk(), listing(on_broker), unit(on_unit), named("n1"))
    notice = replace(on_broker, hospitals=("CHRI", "UCMC"), added={"UCMC": wall(900)})
    assert found.nets == [FoundNet(id="n1", notice=notice, on_broker=True, on_units=("UCMC",), keep=True, differs=True)]
    (alone,) = survey(SmallDesk(), unit(on_unit, store="", version=0), named("n1")).nets
    assert (alone.notice.nature, alone.on_broker) == ("Older words", False)


def test_a_net_that_only_events_name_is_taken_for_a_backlog_if_another_boards_list_lacks_it():
    assert verdicts(survey(SmallDesk(), named("n1")).nets) == [KEPT]
    assert verdicts(survey(SmallDesk(), named("n1"), listing()).nets) == [ENDED]
    assert verdicts(survey(SmallDesk(), named("n1"), listing(closed=("n1",))).nets) == []


@pytest.mark.parametrize(("version", "nets", "transports"), [(9, 1, 1), (8, 1, 0), (7, 0, 0)])
def test_what_a_unit_holds_counts_only_if_its_own_board_has_published_nothing_later(version, nets, transports):
    found = survey(SmallDesk(), unit(net(), transports=(transport(),), version=version), listing(version=8), orders())
    assert (len(found.nets), len(found.transports)) == (nets, transports)


def test_a_list_that_was_accounted_for_at_a_takeover_is_no_news():
    charge = Charge(replaced={"theirs": 9})
    assert survey(SmallDesk(), listing(net()), charge=charge).nets == []
    assert len(survey(SmallDesk(), listing(net(), version=10), charge=charge).nets) == 1


@pytest.mark.parametrize(
    ("beside", "speaking", "newer"),
    [((), False, 1), ((), True, 0), ((listing(store="ours", version=0),), False, 0), ((listing(),), False, 2)],
)
def test_a_unit_with_another_boards_state_is_merely_late_once_this_boards_own_is_out(beside, speaking, newer):
    assert len(survey(SmallDesk(), unit(), *beside, speaking=speaking).newer) == newer
    assert survey(SmallDesk(), unit(store="ours"), speaking=True).newer == [unit(store="ours")]


def test_an_open_net_is_kept_unless_a_later_record_has_closed_or_dropped_it():
    desk, notice = running()
    (same,) = survey(desk, listing(notice)).nets
    assert (same.in_record, same.closed, same.keep, same.differs) == (True, False, *SAME)
    (closed,) = survey(desk, listing(closed=(desk.net,))).nets
    assert (closed.in_record, closed.closed, closed.keep, closed.differs) == (True, True, *ENDED)
    assert verdicts(survey(desk, listing()).nets) == verdicts(survey(desk, unit()).nets) == [ENDED]
    assert verdicts(survey(desk, listing(store="ours", version=1)).nets) == [ENDED]
    assert verdicts(survey(desk, listing(), unit(notice)).nets) == [KEPT]
    assert verdicts(survey(desk, listing(notice), unit(store="third")).nets) == [SAME]


def test_silence_ends_nothing_that_it_could_not_have_known_or_that_this_board_is_already_running():
    desk, _ = running()
    assert verdicts(survey(desk, listing(), published=0).nets) == [SAME]
    assert verdicts(survey(desk, unit(hospital="JEWI")).nets) == [SAME]
    assert verdicts(survey(desk, listing(), speaking=True).nets) == [SAME]


def test_a_restored_record_needs_a_witness_for_what_it_had_published():
    desk, notice, _ = sending()
    found = survey(desk, charge=unchecked(desk))
    assert (verdicts(found.nets), verdicts(found.transports)) == ([KEPT], [KEPT])
    assert verdicts(survey(desk, unit(notice, store="ours", version=2), charge=unchecked(desk)).nets) == [SAME]
    assert not survey(desk, charge=unchecked(desk), published=0).differs


@pytest.mark.parametrize(
    "more",
    [
        do.Change(hospitals=("JEWI",)),
        do.Change(stage="alert"),
        do.Change(nature="Fire"),
        do.Announce(text="Gas"),
        do.ClearScene(),
        do.AskTotals(),
    ],
)
def test_a_later_record_that_says_more_of_a_net_differs(more):
    desk, _ = running(stage="notification")
    later = copy_of(desk)
    assert not survey(desk, *published(later)).differs
    later.do(more)
    assert verdicts(survey(desk, *published(later)).nets) == [KEPT]
    assert not survey(later, *published(desk, "ours")).differs


def test_an_older_copy_or_a_bare_id_does_not_reword_the_net():
    desk, notice = running()
    assert survey(desk, unit(replace(notice, nature="Old", level="0"), store="")).nets[0].notice == notice
    assert survey(desk, replace(named(desk.net), hospital="JEWI")).nets[0].notice == replace(
        notice, hospitals=("UCMC", "JEWI")
    )


def test_a_net_that_was_closed_here_is_shown_as_over_only_if_a_later_board_lists_it():
    desk, notice = running()
    desk.do(do.Close())
    assert [(one.closed, one.keep) for one in survey(desk, listing(notice)).nets] == [(True, False)]
    assert survey(desk, unit(notice)).nets == []


def test_transports_are_in_order_of_number_each_as_its_present_destination_was_told():
    left, moved = transport("T10", revision=2, status="redirected"), transport("T10", revision=2)
    found = survey(SmallDesk(), orders(left, transport("T2")), orders(moved, hospital="CHRI")).transports
    assert [(one.id, one.revision, one.latest[0]) for one in found] == [("T2", 1, "UCMC"), ("T10", 2, "CHRI")]
    assert doubt.is_sent_on(transport(status="arrived", redirected_to="Christ"))


def test_a_transport_differs_if_a_later_record_changed_it_under_the_same_revision():
    desk, notice, sent = sending()
    assert verdicts(survey(desk, listing(notice), orders(replace(sent, bed="burn"))).transports) == [SAME]
    (changed,) = survey(desk, listing(notice), orders(replace(sent, unit="Medic 9"))).transports
    assert (changed.differs, changed.latest[1].unit) == (True, "Medic 9")
    desk.unit(Arrival(sent.id))
    assert survey(desk, listing(notice), orders(sent)).transports == []


def test_a_transport_that_this_record_has_corrected_since_is_shown_as_it_stands_here():
    desk, notice, sent = sending()
    desk.do(do.Correct(transport=sent.id, unit="Medic 2"))
    (ours,) = survey(desk, listing(notice), orders(sent)).transports
    assert (ours.differs, ours.revision, ours.latest[1].unit) == (False, 2, "Medic 2")


def test_one_that_only_this_record_has_differs_if_a_later_one_spoke_for_its_hospital_and_ends_with_its_net():
    desk, notice, sent = sending()
    assert verdicts(survey(desk, listing(notice)).transports) == [KEPT]
    assert verdicts(survey(desk, orders()).transports) == [KEPT]
    assert verdicts(survey(desk, orders(hospital="CHRI")).transports) == [SAME]
    assert verdicts(survey(desk, listing()).transports) == [ENDED]
    assert verdicts(survey(desk, listing(), published=1).transports) == [SAME]
    assert verdicts(survey(desk, listing(notice), orders(finished={sent.id: "arrived"})).transports) == [ENDED]
    desk.do(do.Close())
    assert (verdicts(survey(desk).transports), verdicts(survey(desk, listing()).transports)) == ([SAME], [ENDED])


def test_one_that_has_arrived_here_is_not_asked_about_and_one_known_only_by_its_id_is():
    desk, _, sent = sending()
    desk.unit(Arrival(sent.id))
    by_id = FoundState(kind="events", hospital="CHRI", unnamed=("T7", "T8"))
    found = survey(desk, by_id, charge=Charge(passed={"T8"}))
    assert (found.transports, found.unnamed, found.differs) == ([], {"T7": "CHRI"}, True)


def test_a_later_records_word_on_a_closing_stands_unless_this_one_has_a_word_that_it_could_not_send():
    desk = SmallDesk()
    desk.voice(Capacity(0, 0, 0, closed=True, closed_reason="Fire"))
    later = copy_of(desk)
    assert survey(desk, *published(later)).closures == [FoundClosure("UCMC", True, "Fire", False)]
    later.at(1100).voice(Reopened())
    assert survey(desk, *published(later)).closures == [FoundClosure("UCMC", False, "", True)]
    assert survey(desk, *published(later), published=0).closures == [FoundClosure("UCMC", True, "Fire", False)]


def test_the_board_says_what_it_has_noticed_about_itself():
    def reason(desk, *states, **fields):
        return doubt.reason(own(desk, **fields), survey(desk, *states, **fields))

    desk, _ = running()
    assert reason(desk, charge=unchecked(desk)) == "It was restored."
    assert reason(desk, listing(store="ours")).startswith("This board's record is older than what it had published")
    assert reason(SmallDesk(), listing()).startswith("This board's record is new")
    assert reason(desk, listing()).startswith("Another board has run this region since")
    assert reason(desk, named("n1")).startswith("A broker or a unit holds something")


def test_the_notice_of_an_intruder_names_up_to_twenty_things_that_only_it_had():
    record = own(SmallDesk())
    plain = doubt.overwritten(record, [listing()])
    assert plain.startswith("Another board overwrote") and plain.endswith("may have seen a net end, or sound again.")
    many = [listing(net(nature="x" * 81)), orders(*(transport(f"T{number}", unit="M") for number in range(20)))]
    assert doubt.overwritten(record, many).endswith(f"any that is real: {'x' * 80}{'; M' * 19}.")


@pytest.mark.parametrize("test", [False, True])
def test_a_real_ambulance_to_a_hospital_that_cannot_be_asked_is_kept_though_its_net_seems_over(test):
    desk, _ = running(test=test)
    desk.send(red=2)
    found = survey(desk, unit(hospital="CHRI"))
    assert ([one.keep for one in found.nets], [one.keep for one in found.transports]) == ([False], [not test])
