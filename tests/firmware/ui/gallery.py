"""Every screen, reached by pressing buttons. scripts/gallery draws them for the docs; test_layout.py measures them."""

import sys
from pathlib import Path

from msgspec.structs import replace
from PIL import Image, ImageDraw, ImageFont

from firmware.core.signals import BUTTONS, AudioLevel, ChordHeld, Learnt, PartHealth
from firmware.core.tones import Step, Tone
from firmware.core.updates import ChecksDone, LinkChanged, Recovered
from firmware.protocol.events import FLAG_WORDS, Capacity, Closure, SelfPresented, VoiceReport
from firmware.protocol.vocabulary import BED_CATEGORIES, Broadcast, Check, Patients, Request, Words
from firmware.ui import font, pixels
from tests.firmware.nurse import Nurse, net, transport

HARD = {
    "name": "Hôpital Sainte-Élisabeth Regional Medical Center at West Chester",
    "words": Words("Immediate", "Delayed", "Minor", "Expectant or deceased", "Orange"),
    "nature": "Érable Street: multi-vehicle pile-up with a tanker of anhydrous ammonia",
    "counts": (99, 99, 99),
    "test": True,
}
PRIORITY = {"words": Words("Priority 1", "Priority 2", "Priority 3", "Priority 4"), "counts": (88, 40, 0)}


def tour(name="University Hospital", words=None, nature="Bus crash", counts=(3, 5, 10), test=False):
    """Yields (caption, screen)."""

    def fresh(**site):
        nurse = Nurse(name=name, **site)
        return nurse.plan(words=words or Words(), phone="513-555-0100", fax="513-555-0101", diversion=True)

    def a_net(id="n1", **fields):
        return net(id, **{"nature": nature, "test": test} | fields)

    def leaves(caption, nurse):
        while nurse.screen.hint.startswith("ACK more"):
            yield caption, nurse.screen
            nurse.press("ack")
        yield caption, nurse.screen
        nurse.press("ack")

    def enter(nurse):
        for colour, count in zip(("red", "yellow", "green"), counts, strict=True):
            nurse.press(*[f"{colour}_up"] * count)
        return nurse

    yield "starting", pixels.STARTING
    yield "idle", fresh().screen
    yield "idle, link down", fresh(link="down").wait(100).screen
    yield "fault", fresh().happens(PartHealth("audio", "The sound card has stalled. Check its USB plug.")).screen
    yield "alert by radio", fresh().wait(1).light().screen
    yield "handset", fresh().light().press("ack").wait(2.5).screen
    nurse = fresh().nets(a_net())
    yield "alert", nurse.screen
    yield "capacity, blank", nurse.press("ack").screen
    yield "all zero", nurse.press("send").screen
    yield "capacity", enter(nurse.press("menu")).press("surgery", "ob", "pediatric", "pediatric").screen
    yield "not sent", nurse.wait(31).sees("Not sent").screen
    yield "sending", nurse.press("send").saved().screen
    yield "received", nurse.receipt().screen
    yield "menu", nurse.press("menu").screen
    yield "more", nurse.pick("Closed").press(*["red_up"] * (counts[0] + 1), "ack", "red_up").screen
    for _ in range(len(FLAG_WORDS) - 1):  # round the rows, however many flags there are
        nurse.press("ack")
        if len(FLAG_WORDS) > 4:
            yield "more", nurse.screen
    yield "entered earlier", nurse.wait(30).press("send").screen
    nurse.happens(LinkChanged("down")).press("send").saved()
    while "hear you" not in nurse.text:
        yield "green form", nurse.screen
        nurse.press("ack")
    yield "did they hear", nurse.screen
    yield "radio dead", nurse.press("menu").screen
    yield "not heard", nurse.press("ack").screen
    yield "delivered later", nurse.happens(LinkChanged("up")).receipt().screen
    yield "closed, reason", nurse.menu("Closed").press("ack", "ack", "red_up").screen
    yield "closed", nurse.pick("No power").screen
    yield "closed, received", nurse.press("send").receipt().screen
    yield "reopen", nurse.menu("Reopen").screen
    nurse.press("send", "send").receipt()

    load = Patients(*counts) if test else Patients(red=2, yellow=1)
    medic = transport(patients=load, needs="Burns", test=test, tags=("A101", "A102", "A103"), scene="North ramp")
    yield from leaves("transport", nurse.wait(2).orders(medic))
    second = transport("t2", unit="Squad 41", contaminated=True, needs=nature, test=test)
    yield from leaves("contaminated", nurse.orders(medic, second))
    gone = transport("t2", unit="Squad 41", status="redirected", redirected_to=name, revision=2, test=test)
    yield from leaves("redirect", nurse.orders(medic, gone))
    yield "ambulance due", nurse.screen
    yield "has it arrived", nurse.press("ack").screen
    yield "totals too soon", nurse.press("menu").menu("Totals").press("send").screen
    yield "ambulances", nurse.press("menu").menu("Ambulances").screen
    yield "arrival", nurse.press("ack").screen
    yield from leaves("details", nurse.pick("Details"))
    yield "room after it", nurse.pick("Arrived").press("menu").screen
    yield "self-presented", enter(nurse.menu("Self-presented")).screen
    yield "black", nurse.press("ack", "red_up").screen
    yield "self-presented, sent", nurse.press("send").receipt().screen
    hazard = Broadcast(
        "b1", "Chlorine at the scene. Décontaminate everyone before entry, including those who come by car."
    )
    yield from leaves("broadcast", nurse.wait(2).nets(a_net(broadcasts=(hazard,))))
    yield from leaves("roll call", nurse.orders(medic, requests=(Request("n1", roll_call=1),)))
    yield from leaves("update", nurse.orders(medic, requests=(Request("n1", 1, 1),)))
    yield from leaves("level", nurse.wait(35).nets(a_net(level="Level 2")).shows("changed"))
    yield from leaves("scene cleared", nurse.nets(a_net(level="Level 2", scene_cleared=True)).shows("scene_cleared"))
    yield from leaves("totals wanted", nurse.nets(a_net(level="Level 2", scene_cleared=True, totals_wanted=True)))
    yield "totals", nurse.shows("totals", "SEND").screen
    yield "totals, sent", nurse.press("send").receipt().screen
    yield from leaves("about", nurse.menu("About"))
    yield from leaves("green form words", nurse.menu("Green form"))
    yield from leaves("net closed", nurse.nets())
    phoned = VoiceReport(id="v1", net="n1", report=Capacity(*counts, ob=False))
    nurse = fresh().nets(a_net()).press("ack").orders(reports=(phoned,))
    yield "taken by voice", nurse.screen
    yield from leaves("by voice", nurse.wait(2).orders(reports=(replace(phoned, id="v2", report=SelfPresented(load)),)))
    nurse = fresh().nets(real := a_net(test=False)).press("ack").nets(real, a_net("n2", test=True)).press("ack")
    yield "a test, over a real net", nurse.screen
    yield "real numbers?", nurse.press("red_up", "send").screen
    nurse = fresh().nets(real).press("ack").nets(real, a_net("n2", kind="ndms", test=False))
    yield "patients, or beds?", nurse.press("ack", "red_up", "send").screen
    nurse = fresh().nets(a_net()).press("ack").menu("Totals").press("red_up").menu("Self-presented").press("red_up")
    yield "counted twice?", nurse.menu("Totals").press("send").screen
    nurse = fresh().nets(real).press("ack").menu("Self-presented").press("red_up", "send").receipt()
    nurse.nets(real, a_net("n2", test=False)).press("ack").menu("Self-presented")
    yield "walk-ins, with two nets", nurse.screen
    yield "this net's only?", nurse.press("red_up", "send").screen
    yield "closed at rest", fresh().orders(closure=Closure(id="c1", closed=True, reason=nature)).screen
    yield "due at rest", fresh().orders(medic).wait(1).press("ack", "ack").screen
    nurse = fresh().tones().press("ack").wait(30).nets(a_net(hospitals=("CHRI",), test=False))
    yield "not called?", nurse.screen
    yield "stand by", nurse.press("ack").screen
    yield "stand by, link down", nurse.happens(LinkChanged("down", "the broker can't be reached")).screen
    nurse.happens(LinkChanged("up", ""))
    yield "volunteered", enter(nurse.press("red_up")).press("send").receipt().screen
    nurse = fresh().tones().nets(a_net(test=True))
    yield "two alarms", nurse.screen
    yield "is it the test?", nurse.answers().screen
    yield "it is the test", nurse.press("ack").screen
    yield "which net", nurse.press("menu").menu("Which net").screen
    yield from leaves("one net closed", nurse.press("menu").nets().wait(7))
    yield "is it over?", nurse.screen
    yield from leaves("missed", fresh().nets(a_net()).nets())
    yield from leaves("notification", fresh().nets(a_net(stage="notification", level="Level 1")))

    nurse = fresh().nets(a_net(kind="ndms", report_within_s=900)).press("ack")
    yield "beds", nurse.press("yellow_up", "yellow_up", "green_up", "ack", "green_up", "green_up").screen
    yield from leaves("bed terms", nurse.menu("Terms"))
    yield "beds, received", nurse.press("send").receipt().screen
    nurse = fresh(link="down").nets(a_net(kind="evacuation", forms=("beds",), bed_categories=BED_CATEGORIES))
    for _ in BED_CATEGORIES:
        nurse.press("ack", *["red_up", "yellow_up", "green_up"] * 9)
    yield "evacuation beds", nurse.screen
    yield "side 2", nurse.press("send").saved().press("ack").screen
    yield "evacuation, received", nurse.receipt().screen
    yield "beds out of sight", nurse.press("send").screen
    yield "sent to a broker", enter(fresh(receipts=False).tones().press("ack")).press("send").receipt().screen

    nurse = fresh(has_speaker=True).tones().press("ack")
    nurse.live.replay_s = 42
    yield "replay", nurse.menu("Replay").screen
    yield "radio-only", nurse.press("ack").menu("Kind").screen
    yield "false alarm", nurse.pick("False").screen
    yield "close by hand", nurse.press("menu").menu("Close this").screen
    yield from leaves("still open", nurse.press("menu").wait(4.1 * 3600))
    yield from leaves("records are back", fresh().happens(Recovered(nurse.state)))
    nurse = fresh()
    yield "diversion", nurse.menu("Go on").screen
    yield "on diversion", nurse.press("send").screen
    yield from leaves("status", nurse.menu("Unit status"))
    yield "help", nurse.menu("Help").screen
    for topic in ("Checklist", "Radio phrases", "OUT OF RANGE", "Our own"):
        yield from leaves(topic.lower(), fresh().menu("Help", topic))

    nurse = fresh().menu("Teach")
    yield "teach", nurse.screen
    beeps = Tone(steps=(Step(hz=1010, ms=270), Step(ms=230)), repeat=4)
    yield (
        "teach, heard",
        nurse.flashes(3).happens(AudioLevel(-18), Learnt(beeps, "1010 Hz beeps, 270 ms on, 230 ms off")).screen,
    )
    yield from leaves("taught", nurse.press("ack"))
    nurse = fresh().happens(ChordHeld())
    yield "self-test", nurse.press(*BUTTONS[:8]).screen
    yield "self-test", nurse.press(*BUTTONS[8:]).screen
    yield "self-test", nurse.wait(6).screen
    yield "self-test", nurse.wait(3.5).press("ack").screen
    yield "self-test", nurse.press("ack", "ack").screen
    yield "self-test", nurse.press("ack").screen
    yield "self-test", nurse.light().happens(AudioLevel(-48)).tones().screen
    yield "self-test", nurse.press("ack").screen
    yield from leaves("self-test", nurse.happens(ChecksDone((Check("storage", True, ""),))))
    yield "out of service", pixels.OUT_OF_SERVICE


def sheet(shots, across=5, scale=2):
    width, height = 128 * scale + 20, 64 * scale + 36
    image = Image.new("L", (across * width + 4, -(-len(shots) // across) * height + 4), 255)
    draw, face = ImageDraw.Draw(image), ImageFont.truetype(font.FONTS / "DejaVuSans.ttf", 13)
    for index, (caption, screen) in enumerate(shots):
        x, y = index % across * width + 12, index // across * height + 10
        draw.rectangle((x - 5, y - 5, x + 128 * scale + 4, y + 64 * scale + 4), 0)
        image.paste(pixels.draw(screen).resize((128 * scale, 64 * scale), Image.Resampling.NEAREST), (x, y))
        draw.text((x - 4, y + 64 * scale + 6), caption, 0, face)
    return image


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    shots = list(tour())
    sheet(shots).save(folder / "screens.png", optimize=True)
    named = dict(reversed(shots))
    story = ("alert", "capacity", "received", "green form")
    sheet([(caption, named[caption]) for caption in story], across=4).save(folder / "story.png", optimize=True)
