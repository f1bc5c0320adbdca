import io
import math
from itertools import combinations

from fpdf import FPDF
from pypdf import PdfReader

from firmware.core.signals import BUTTONS
from hardware import draw, face

WORDS = [mark for mark in face.legend() if isinstance(mark, face.Lettering)]
PATCHES = [mark for mark in face.legend() if isinstance(mark, face.Patch)]


def box(words):
    ruler = FPDF(unit="mm")
    ruler.set_font("Helvetica", "B", words.size * 72 / 25.4)
    half = ruler.get_string_width(words.text) / 2
    return words.x - half, words.y - 0.2 * words.size, words.x + half, words.y + 0.72 * words.size


def paper_under(x, y):
    tiles = [patch for patch in PATCHES if len(patch.corners) == 4]
    under = [t for t in tiles if t.corners[0][0] <= x <= t.corners[2][0] and t.corners[0][1] <= y <= t.corners[2][1]]
    return under[-1].colour if under else (255, 255, 255)


def luminance(colour):
    linear = [c / 255 / 12.92 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in colour]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def test_buttons_read_in_the_firmwares_order_and_a_gloved_finger_presses_one():
    assert tuple(sorted(face.BUTTON_AT, key=lambda b: (-face.BUTTON_AT[b][1], face.BUTTON_AT[b][0]))) == BUTTONS
    assert min(math.dist(a, b) for a, b in combinations(face.BUTTON_AT.values(), 2)) >= 30


def test_each_button_is_named_in_its_own_column_in_every_plans_words():
    for button, (x, _) in face.BUTTON_AT.items():
        assert button.split("_")[0].upper() in [words.text for words in WORDS if words.x == x]
    columns = [[words.text for words in WORDS if words.x == face.BUTTON_AT[button][0]] for button in BUTTONS[:3]]
    assert columns == [
        ["RED", "Priority 1", "Immediate"],
        ["YELLOW", "Priority 2", "Delayed"],
        ["GREEN", "Priority 3", "Minor"],
    ]


def test_every_word_has_7_to_1_contrast_with_no_colour_vision():
    for words in WORDS:
        left, bottom, right, top = box(words)
        for corner in ((left, bottom), (right, top)):
            dark, light = sorted((luminance(words.colour), luminance(paper_under(*corner))))
            assert (light + 0.05) / (dark + 0.05) >= 7, words.text


def test_no_word_is_hidden_by_a_part_or_by_another_word():
    boxes = {words: box(words) for words in WORDS}
    for words, (left, bottom, right, top) in boxes.items():
        assert 0 < left < right < face.WIDTH and 0 < bottom < top < face.HEIGHT
        for x, y, across in face.COVERED:
            assert math.dist((x, y), (min(max(x, left), right), min(max(y, bottom), top))) > across / 2, words.text
    for a, b in combinations(boxes.values(), 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]


def test_the_committed_legend_is_current():
    made, kept = (PdfReader(file).pages[0] for file in (io.BytesIO(face.pdf()), draw.DRAWINGS / "legend.pdf"))
    assert made.get_contents().get_data() == kept.get_contents().get_data(), "run `python -m hardware`"
