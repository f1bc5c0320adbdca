import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import firmware.ui
from firmware.protocol.vocabulary import Broadcast
from firmware.ui import font, pixels, router
from firmware.ui.screen import Box, Screen, Text, leaves
from tests.firmware.nurse import Nurse, net
from tests.firmware.ui import gallery, layout

TOURS = {"usual": {}, "long name and 99s": gallery.HARD, "priorities": gallery.PRIORITY, "test": {"test": True}}


@pytest.mark.parametrize("tour", TOURS)
def test_no_text_is_clipped_or_overlaps_on_any_screen_passed_on_the_tour(tour, monkeypatch):
    passed = set()
    monkeypatch.setattr(Nurse, "on_screen", staticmethod(passed.add))
    shots = {screen for _, screen in gallery.tour(**TOURS[tour])}
    assert sorted({fault for screen in passed | shots for fault in layout.faults(screen)}) == []


def test_the_measure_catches_each_kind_of_fault():
    def faults(*items):
        return " ".join(layout.faults(Screen("s", items)))

    assert "clipped" in faults(Text(100, 0, "Too long for it"))
    assert "clipped" in faults(Text(0, 58, "Low"))
    assert "touches" in faults(Text(0, 0, "One"), Text(10, 4, "Two"))
    assert "lost" in faults(Box(0, 4, 128, 1), Text(0, 0, "Struck"))
    assert "lost" in faults(Text(0, 0, "Dark on dark", dark=True))


def test_our_own_words_are_never_shortened():
    assert [screen.text for _, screen in gallery.tour() if "…" in " ".join(screen.text)] == []


def test_every_screen_says_what_to_press():
    unattended = ("starting", "out_of_service", "selftest_pattern")
    for _, screen in gallery.tour():
        if screen.name not in unattended and not screen.warning:
            assert re.search("ACK|SEND|MENU|▲|Press", " ".join(screen.text)), screen.text


def test_the_tour_leaves_out_no_screen():
    source = " ".join(path.read_text() for path in Path(firmware.ui.__file__).parent.glob("*.py"))
    named = set(re.findall(r'(?:Screen|question|chooser|reader)\(\s*(?:cursor,\s*|at,\s*)?"(\w+)"', source))
    assert len(named) > 20
    assert named - {screen.name for _, screen in gallery.tour()} == set()


def test_open_net_fills_the_screen():
    left, top, right, bottom = pixels.draw(Nurse().wait(1).light().screen).crop((0, 0, 128, 53)).getbbox()
    assert right - left >= 90
    assert bottom - top >= 50


@settings(max_examples=40)
@given(st.text(max_size=300) | st.text("WMÉÅßçñ中😀 \n\t\u0301\u202e\0", max_size=300))
def test_any_typed_text_stays_on_the_screen(typed):
    nurse = Nurse().nets(net(nature=typed, level=typed[:200], broadcasts=(Broadcast("b", typed, typed[:200]),)))
    assert layout.faults(nurse.screen) == []
    for _ in range(4):
        assert layout.faults(nurse.press("ack").screen) == []


def test_paging_drops_no_character_of_long_or_accented_text():
    text = "Évacuation de l'hôpital São João: " * 30 + "x" * 120
    assert "".join(line for leaf in leaves(text) for line in leaf).replace(" ", "") == text.replace(" ", "")


def test_accents_are_drawn():
    def drawn(text):
        return pixels.draw(Screen("s", (Text(0, 0, font.plain(text)),))).tobytes()

    assert len({drawn(letter) for letter in ("E", "É", "È", "e", "é", "n", "ñ", "中")}) == 8
    assert drawn("e\u0301") == drawn("é")


def test_drawing_changes_neither_the_state_nor_the_cursor(monkeypatch):
    def happens_and_draws(nurse, *signals):
        happens(nurse, *signals)
        before = repr((nurse.state, nurse.live, nurse.cursor))
        assert router.draw(turn := nurse.turn(), nurse.cursor) == nurse.screen
        assert (repr((nurse.state, nurse.live, nurse.cursor)), turn.effects) == (before, [])
        return nurse

    happens = Nurse.happens
    monkeypatch.setattr(Nurse, "happens", happens_and_draws)
    assert len(list(gallery.tour())) > 100
