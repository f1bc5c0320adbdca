from hypothesis import given
from hypothesis import strategies as st

from firmware.protocol.events import Arrival, Capacity, Diversion, SelfPresented, Totals
from firmware.protocol.vocabulary import Patients
from netcontrol.rules.timeline import timeline
from tests.netcontrol.desk import Desk


def red(count):
    return Capacity(count, 0, 0)


def test_a_backlog_behind_the_newest_report_changes_nothing(desk):
    desk.open()
    desk.unit(red(9), seq=40)
    desk.unit(red(1), seq=7, age_s=None)
    assert desk.row().capacity["red"] == 9
    assert "not applied" in timeline(desk.region.plan, desk.region.nets[desk.net])[-1].text


def test_a_late_report_leaves_a_newer_voice_report_alone_and_a_fresh_one_replaces_it(desk):
    desk.open()
    desk.wait(300)
    desk.voice(red(5))
    desk.wait(60)
    desk.unit(red(1), age_s=120)
    desk.unit(red(2), age_s=None)
    assert (desk.row().capacity["red"], desk.row().capacity["source"]) == (5, "radio")
    desk.unit(red(3), age_s=10)
    assert (desk.row().capacity["red"], desk.row().capacity["source"]) == (3, "unit")


def test_a_fax_from_before_the_units_report_does_not_replace_it(desk):
    desk.open()
    desk.wait(600)
    desk.unit(red(2))
    desk.voice(red(7), via="fax", age_s=300)
    assert desk.row().capacity["red"] == 2


def test_a_lower_seq_loses_even_to_a_report_that_a_voice_report_has_replaced(desk):
    desk.open()
    desk.unit(red(1), seq=9)
    desk.voice(red(5))
    desk.wait(5)
    desk.unit(red(2), seq=8, age_s=0)  # it sat in a frozen broker, so its age is too small
    assert desk.row().capacity["red"] == 5


def test_a_new_card_starts_at_one_and_a_restored_card_repeats_numbers(desk):
    desk.open()
    desk.unit(red(1), seq=500)
    desk.wait(60)
    desk.unit(red(2), journal="new", seq=30)
    assert desk.row().capacity["red"] == 2
    desk.unit(red(8), seq=501, age_s=50)
    assert desk.row().capacity["red"] == 2
    desk.unit(red(3), journal="new", seq=4, reused=True)
    assert desk.row().capacity["red"] == 3
    assert "cloned or restored" in desk.row().unit.problems[0]


def test_arrivals_counts_and_diversion_keep_the_same_order(desk):
    desk.open()
    transport = desk.send(red=1)
    for seq, newest in ((20, True), (10, False)):
        desk.unit(Arrival(transport, arrived=not newest), seq=seq)
        desk.unit(SelfPresented(Patients(green=seq)), seq=seq + 1)
        desk.unit(Totals(Patients(green=seq)), seq=seq + 2)
        desk.unit(Diversion(on=newest), seq=seq + 3)
    row = desk.row()
    assert (row.tally.arrived.total, row.self_presented["green"], row.totals["green"]) == (0, 20, 20)
    assert row.unit.diversion


@given(st.data(), st.lists(st.sampled_from(["j1", "j2", "voice"]), min_size=1, max_size=8))
def test_in_any_order_of_delivery_the_last_one_made_stands(data, sources):
    desk = Desk("marin")
    desk.open()
    desk.wait(1000)
    for number in data.draw(st.permutations(range(len(sources)))):
        age_s = 900 - 100 * number
        if sources[number] == "voice":
            desk.voice(red(number), "MMC", age_s=age_s)
        else:
            desk.unit(red(number), "MMC", journal=sources[number], seq=number + 1, age_s=age_s)
    assert desk.row("MMC").capacity["red"] == len(sources) - 1


def test_within_one_start_of_a_unit_seq_decides_even_where_it_reused_numbers(desk):
    desk.open()
    desk.unit(red(9), seq=8, nonce="second", reused=True)
    desk.wait(10)
    desk.unit(red(1), seq=7, nonce="second", reused=True)  # a frozen broker held it, so its age is too small
    assert desk.row().capacity["red"] == 9


def test_an_old_journals_report_of_unknown_age_does_not_replace_the_new_journals(desk):
    desk.open()
    desk.wait(60)
    desk.unit(red(9), journal="new", age_s=5)
    desk.unit(red(1), journal="old", age_s=None)
    assert desk.row().capacity["red"] == 9
