"""A flag is one edit. The edit is made in a copy of the source, which then runs this file as a script."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAST_FIELD = "    closed_reason: ShortText | None = None\n"
ADDED = '    trial: Annotated[bool | None, FlagWords("Trial", "Can you take a trial?", ("trial",))] = None\n'


def test_a_field_on_capacity_is_a_whole_flag(tmp_path):
    for package in ("firmware", "netcontrol"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (events,) = (tmp_path / "firmware").rglob("events.py")
    events.write_text(events.read_text().replace(LAST_FIELD, LAST_FIELD + ADDED))
    paths = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    done = subprocess.run([sys.executable, "-P", __file__], env=os.environ | paths, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def _report_the_added_flag():
    import pypdf

    from firmware import config
    from firmware.paper import green_form
    from firmware.ui import wording
    from netcontrol.rules import timeline
    from tests.firmware.nurse import Nurse, net
    from tests.firmware.ui.layout import faults

    assert config.Flags(trial=True).trial
    nurse = Nurse().nets(net()).press("ack", "red_up").menu("Closed").press("ack", "ack", "ack", "red_up")
    assert faults(nurse.shows("more", "Trial").screen) == []
    (report,) = nurse.press("send").events("capacity")
    assert (report.trial, report.decon, report.closed) == (True, None, None)
    assert wording.abilities(report) == wording.listed(["Trial yes"])
    assert (
        "take a trial?"
        in pypdf.PdfReader(io.BytesIO(green_form.pdf(green_form.GreenFormSides()))).pages[0].extract_text()
    )
    assert timeline.FLAGS["trial"] == "Trial"


if __name__ == "__main__":
    _report_the_added_flag()
