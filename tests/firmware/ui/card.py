"""The nurse's one-page card, with the unit's real screens."""

import sys
from datetime import UTC, datetime

from fpdf import FPDF
from PIL import Image

from firmware.ui import font, pixels
from tests.firmware.ui.gallery import tour

STEPS = (
    ("alert", "1. It sounds: press ACK",
     "Then lift and replace the radio's handset, and listen. Answer roll call by voice too: the unit can't talk."),
    ("capacity", "2. Enter, then SEND",
     "▲▼ set how many you can take now. SURGERY (within 30 minutes), OB and PEDIATRIC go yes, no. Wrong, or "
     "changed? Fix it and SEND again."),
    ("received", "3. Wait for Received",
     "Only Received means that Net Control has your numbers."),
    ("green form", "No answer? Green form",
     "Press ACK through the steps: what to write, what to say, whom to phone. The unit still sends it when it can."),
    ("transport", "An ambulance is coming",
     "Say the words on the radio and press ACK. When it is at your door, press ACK, check its name, and press SEND."),
    ("self-presented", "People who come on their own",
     "Press MENU and pick Self-presented. Set the total so far, and press SEND."),
    ("not called?", "Alerted, but not called",
     "Press ACK to stand by. The unit stays quiet, and sounds again if you are called."),
    ("net closed", "The end",
     "Check and SEND your totals when asked. At Net closed, mute the radio and tell your incident commander."),
)  # fmt: skip
FOOT = (
    "In a bed count, the pairs of ▲▼ are hundreds, tens and ones, and ACK moves to the next category.\n"
    "If a press does nothing, read the screen and press again. If you are lost, press MENU.\n"
    "Screen dark, frozen or OUT OF SERVICE? Turn the radio up, use the green form, and call biomedical staff."
)


def card():
    screens = dict(reversed(list(tour())))
    pdf = FPDF(format="letter")
    pdf.set_creation_date(datetime(2026, 12, 1, tzinfo=UTC))  # the same file each time
    pdf.add_font("sans", "", font.FONTS / "DejaVuSans.ttf")
    pdf.add_font("sans", "B", font.FONTS / "DejaVuSans-Bold.ttf")
    pdf.add_page()
    pdf.set_font("sans", "B", 20)
    pdf.text(14, 19, "OpenNet: when the net opens")
    for row, (caption, title, text) in enumerate(STEPS):
        y = 25 + row * 28
        pdf.rect(14, y, 51, 26.5, "F")
        pdf.image(pixels.draw(screens[caption]).resize((512, 256), Image.Resampling.NEAREST), 15.5, y + 1.25, 48)
        pdf.set_font("sans", "B", 14)
        pdf.text(70, y + 6, title)
        pdf.set_font("sans", "", 11.5)
        pdf.set_xy(69, y + 8)
        pdf.multi_cell(135, 5.5, text, align="L")
    pdf.set_auto_page_break(False)
    pdf.set_font("sans", "", 10)
    pdf.set_xy(14, 251)
    pdf.multi_cell(190, 6, FOOT, border=1, align="L", padding=1.5)
    return pdf


if __name__ == "__main__":
    card().output(sys.argv[1])
