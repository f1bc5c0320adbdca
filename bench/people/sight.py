"""What a person makes of one screen of the unit."""

import re

from bench.people.story import NETS

AMBULANCE_DUE = ("medic", "ambulance", " due")  # any of these words tells her of one
_AMBULANCE = re.compile(r"Medic\d+")
_NET = re.compile(rf"\b(?:{'|'.join(NETS)})\b")
_TITLE_ROWS, _CORNER_X = 11, 64


class Sight:
    """`name` stands for knowing a page by its looks. All the rest is read from what is drawn."""

    def __init__(self, screen):
        texts = [item for item in screen.items if getattr(item, "text", "")]
        self.name = screen.name
        self.hint = "" if screen.warning else screen.hint
        self.lines = [item.text.replace("\u00a0", " ") for item in texts]
        self.title = " ".join(item.text for item in texts if item.y < _TITLE_ROWS and item.x < _CORNER_X)
        self.body = " ".join(self.lines)
        self.text = f"{self.body} {screen.hint}"
        self.lit = " ".join(item.text for item in texts if item.dark and item.y >= _TITLE_ROWS).replace("\u00a0", " ")
        self.numbers = tuple(int(item.text) for item in texts if item.face.size >= 15 and item.text.isdigit())
        self.test = "TEST" in self.lines
        self.nets = frozenset(_NET.findall(self.text if self.name == "alert" else self.body))
        self.ambulances = frozenset(_AMBULANCE.findall(self.body))
        self.chosen = frozenset(_AMBULANCE.findall(self.lit)) or self.ambulances  # those that ACK would be about

    def says(self, *words):
        """Any of them, in either case."""
        text = self.text.lower()
        return any(word in text for word in words)

    @property
    def counts(self):
        """Red, yellow and green, if this is the page on which room is entered."""
        return self.numbers if self.name == "capacity" and len(self.numbers) == 3 else None
