from itertools import combinations

import pypdf
import pytest
from PIL import ImageFont

from firmware import cli, config
from firmware.paper import green_form
from firmware.paper.records import LoggedEvent
from firmware.protocol.events import FLAG_WORDS, Beds, Capacity, FlagWords
from firmware.protocol.vocabulary import LocalPlan, Words
from firmware.ui.font import FONTS
from tests.firmware.nurse import START, Nurse, net
from tests.firmware.paper.desk import LONG_NAME, minute_of


class Side:
    """What is printed on a page, and where."""

    def __init__(self, page):
        self.pieces, self.boxes = [], []
        page.extract_text(visitor_text=self._see)
        self.text = " ".join(page.extract_text().split())

    def _see(self, text, _matrix, place, font, size):
        if text.strip():
            self.pieces.append((text.strip(), place[4], place[5], size))
            face = FONTS / ("DejaVuSans-Bold.ttf" if "Bold" in font["/BaseFont"] else "DejaVuSans.ttf")
            left, top, right, bottom = ImageFont.truetype(face, 100).getbbox(text.strip(), anchor="ls")
            x, y, scale = place[4], -place[5], size / 100
            self.boxes.append((text.strip(), x + left * scale, y + top * scale, x + right * scale, y + bottom * scale))

    def overlaps(self):
        return [
            (one[0], other[0])
            for one, other in combinations(self.boxes, 2)
            if one[1] < other[3] and other[1] < one[3] and one[2] < other[4] and other[2] < one[4]
        ]

    def answer(self, question):
        """The word beside the ticked box in a question's row."""
        row = self.text.partition(question)[2].partition("?")[2].split()[:3]
        return row[row.index("X") + 1] if "X" in row else None


def sides(path):
    return [Side(page) for page in pypdf.PdfReader(path).pages]


def printed(desk, *words):
    status, _, err = desk.run("green-form", "-o", desk.folder / "form.pdf", *words)
    assert status == 0, err
    return sides(desk.folder / "form.pdf")


def test_a_blank_form_needs_no_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(config, "DEFAULT_PATH", tmp_path / "absent.toml")
    assert cli.main(["green-form"]) == 0
    one, two = sides(tmp_path / "green-form.pdf")
    assert all(word in one.text for word in ("Side 1", "Red", "Yellow", "Green", "operate", "OB", "children"))
    assert all(word in two.text for word in ("Side 2", "surgical", "Psychiatric", "Burn", "Pediatric", "Critical"))
    assert not {"X", "0", "TEST"} & set(f"{one.text} {two.text}".split())


def test_each_side_is_filled_from_its_own_last_report_in_the_plans_words(desk):
    nurse = Nurse().plan(words=Words("Immediate", "Delayed", "Minor"), phone="555-0101", fax="555-0102")
    nurse.nets(net(kind="ndms", test=True)).press("ack", "green_up", "send").receipt()
    nurse.nets(net("n2")).press("ack", "red_up", "send").receipt()
    nurse.press("red_up", "red_up", "green_up", "surgery", "ob", "ob", "send").press("yellow_up")
    one, two = printed(desk.keep(nurse), "--filled")
    assert "Immediate 3 red tag" in one.text and "Delayed 0 yellow tag" in one.text and "Minor 1 green" in one.text
    assert "Black dead" in one.text
    assert [one.answer(each) for each in ("operate", "obstetric", "children", "decontam")] == ["Yes", "No", None, None]
    assert "Medical and surgical 1 Psychiatric Burn" in two.text and "Obstetric (OB) Rehab" in two.text
    assert "TEST" in two.text and "TEST" not in one.text
    for side, kind in ((one, "capacity"), (two, "beds")):
        assert f"2026-03-02 Date {minute_of(nurse.records(kind)[-1]).astimezone():03:%M} EST" in side.text
        assert all(each in side.text for each in ("University Hospital", "(UCMC)", "555-0101", "555-0102"))


def test_a_report_with_no_date_gets_none_and_a_net_marked_later_is_a_test(desk):
    nurse = Nurse().tones().press("ack", "red_up", "send").receipt().menu("Kind, test", "It is a test")
    one, two = printed(desk.keep(nurse, dated=False), "--filled")
    assert "unknown date" in one.text and "Hospital (UCMC) Date Time" in one.text and "TEST" in one.text
    assert "last report" not in two.text


def test_a_hospitals_blanks_have_its_name_and_numbers_even_with_a_damaged_journal(desk):
    desk.settle("Mercy", '[green_form]\nphone = "555-0111"\nfax = "555-0112"')
    desk.state.mkdir()
    (desk.state / "journal.db").write_bytes(b"rubbish" * 999)
    assert all(each in printed(desk)[0].text for each in ("This is Mercy", "555-0111", "555-0112"))


def test_the_longest_words_and_numbers_are_whole_and_legible(tmp_path):
    def line(event):
        return LoggedEvent(event, START, "n1", True, True, ("j", 1))

    closed = Capacity(99, 99, 99, True, True, True, 99, True, True, "No power or water")
    form = green_form.GreenFormSides(
        hospital=f"{LONG_NAME} 病院",
        plan=LocalPlan(words=Words("Priority 1 (immediate)")),
        capacity=line(closed),
        beds=line(Beds(*[999] * 8)),
    )
    (tmp_path / "form.pdf").write_bytes(green_form.pdf(form))
    one, two = sides(tmp_path / "form.pdf")
    assert one.text.count(f"{LONG_NAME} ??") == 3 and "X CLOSED No power or water" in one.text
    assert (one.text.split().count("99"), two.text.split().count("999")) == (4, 8)
    assert min(size for *_, size in one.pieces + two.pieces) >= 8
    assert one.overlaps() == two.overlaps() == []


@pytest.mark.parametrize("count", [5, 6, 7, 10])
def test_more_flags_are_legible_and_overprint_nothing(tmp_path, monkeypatch, count):
    added = {
        f"flag_{n}": FlagWords("Flag", f"Can you give treatment number {n}?") for n in range(len(FLAG_WORDS), count)
    }
    monkeypatch.setattr(green_form, "FLAG_WORDS", FLAG_WORDS | added)
    closed = Capacity(1, 2, 3, True, False, True, 4, False, True, "No power or water")
    form = green_form.GreenFormSides(capacity=LoggedEvent(closed, START, "n1", False, True, ("j", 1)))
    (tmp_path / "form.pdf").write_bytes(green_form.pdf(form))
    one = sides(tmp_path / "form.pdf")[0]
    assert all(words.question in one.text for words in green_form.FLAG_WORDS.values())
    assert one.overlaps() == [] and min(size for *_, size in one.pieces) >= 8


@pytest.mark.parametrize(
    ("words", "cure"),
    [(["--filled"], "no report yet"), (["-o", "absent/form.pdf"], "Name a file"), (["-o", "unit.toml"], "Choose")],
)
def test_a_mistake_is_named_and_nothing_is_written(desk, monkeypatch, words, cure):
    monkeypatch.chdir(desk.folder)
    before = desk.keep(Nurse().tones()).config.read_bytes()
    status, _, err = desk.run("green-form", *words)
    assert status == 2 and cure in err
    assert not list(desk.folder.glob("*.pdf")) and desk.config.read_bytes() == before
