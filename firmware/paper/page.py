"""A letter-size page in black on white, with no shading, since it may go by fax. Lengths are millimetres."""

import unicodedata

from fpdf import FPDF

from firmware.ui.font import FONTS

LEFT, WIDTH = 18.0, 180.0  # leaves A4 its margin too
_MM_A_POINT = 25.4 / 72


class PrintedPages:
    def __init__(self, title: str) -> None:
        self.pdf = pdf = FPDF(format="letter")
        pdf.set_title(title)
        pdf.set_lang("en")
        pdf.set_margins(LEFT, 14, pdf.w - LEFT - WIDTH)
        pdf.set_auto_page_break(False)
        pdf.c_margin = 0
        pdf.add_font("sans", "", FONTS / "DejaVuSans.ttf")
        pdf.add_font("sans", "B", FONTS / "DejaVuSans-Bold.ttf")

    def write(
        self, x: float, y: float, width: float, height: float, text: str, size: float, bold: bool = False,
        align: str = "L",
    ) -> None:  # fmt: skip
        """Wraps the text, and makes it smaller until all of it fits. It is centred on the box's height."""
        while (used := self.height(width, text, size, bold)) > height and size > 3:
            size *= 0.95
        self.pdf.set_xy(x, y + (height - used) / 2)
        self.pdf.multi_cell(width, _leading(size), self._drawable(text), align=align)

    def height(self, width: float, text: str, size: float, bold: bool = False) -> float:
        self.pdf.set_font("sans", "B" if bold else "", size)
        used = self.pdf.multi_cell(width, _leading(size), self._drawable(text), dry_run=True, output="HEIGHT")
        assert isinstance(used, float | int)
        return used

    def box(self, x: float, y: float, width: float, height: float, weight: float = 0.5) -> None:
        self.pdf.set_line_width(weight)
        self.pdf.rect(x, y, width, height)

    def rule(self, x: float, y: float, width: float, weight: float = 0.3) -> None:
        self.pdf.set_line_width(weight)
        self.pdf.line(x, y, x + width, y)

    def field(self, x: float, y: float, width: float, label: str, value: str = "", height: float = 9) -> None:
        """A line to write on, with its label under it."""
        self.write(x, y, width, height - 0.5, value, 14, bold=True)
        self.rule(x, y + height, width)
        self.write(x, y + height + 0.5, width, 4.5, label, 9)

    def done(self) -> bytes:
        return bytes(self.pdf.output())

    def _drawable(self, text: str) -> str:
        """A character that the font lacks is shown as missing, where fpdf2 would leave it out."""
        known = getattr(self.pdf.current_font, "cmap", {})
        paragraphs = (" ".join(line.split()) for line in unicodedata.normalize("NFC", text).split("\n"))
        return "".join(each if each == "\n" or ord(each) in known else "?" for each in "\n".join(paragraphs))


def _leading(size: float) -> float:
    return size * _MM_A_POINT * 1.22
