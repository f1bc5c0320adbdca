"""There is no gpiochip here, so a stand-in answers for lgpio."""

import os
import subprocess
import sys

import pytest

from firmware.config import HospitalSettings, UnitConfig
from firmware.drivers import hardware

CONFIG = UnitConfig(hospital=HospitalSettings("UCMC", "University Hospital", "cincinnati"))
LGPIO = """
import os
made_fifo_in = os.getcwd()
labels = {}
SET_PULL_NONE = BOTH_EDGES = 3
RISING_EDGE, FALLING_EDGE = 1, 2
class error(Exception): pass
def gpiochip_open(number):
    if labels[number] is None:
        raise error("can not open gpiochip")
    return number
def gpiochip_close(handle): pass
def gpio_get_chip_info(handle): return [0, 54, f"gpiochip{handle}", labels[handle]]
"""


@pytest.fixture
def pins(tmp_path, monkeypatch):
    """Opens the pins of a machine that has gpiochips with these labels."""

    def pins(labels, source=LGPIO):
        (tmp_path / "lgpio.py").write_text(f"{source}\nlabels = {labels}")
        for number in labels:
            (tmp_path / f"gpiochip{number}").touch()
        return hardware.raspberry_pi(CONFIG).pins()

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(hardware, "_DEVICES", tmp_path)
    yield pins
    for name in ("lgpio", "gpiozero.pins.lgpio"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    "labels, chip",
    [
        ({0: "pinctrl-bcm2835", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: "pinctrl-bcm2711"}, 0),
        ({0: "gpio-brcmstb@107d508500", 1: None, 4: "pinctrl-rp1"}, 4),
        ({10: "gpio-brcmstb@107d508500", 15: "pinctrl-rp1"}, 15),
    ],
)
def test_the_header_is_found_by_its_label(pins, labels, chip):
    assert pins(labels).chip == chip


def test_with_no_header_it_fails_and_never_falls_back_to_a_mock(pins, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    with pytest.raises(OSError, match="gpiochip0: INT3450"):
        pins({0: "INT3450"})


def test_the_empty_lgpio_wheel_is_named(pins):
    with pytest.raises(ImportError, match=r"0\.2\.2"):
        pins({0: "pinctrl-rp1"}, source="")


def test_lgpio_makes_its_fifo_elsewhere_when_the_working_directory_is_read_only(pins, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    pins({0: "pinctrl-rp1"})
    assert sys.modules["lgpio"].made_fifo_in != str(tmp_path) == str(tmp_path.cwd())


@pytest.mark.parametrize(
    "model, is_pi", [(b"Raspberry Pi 5 Model B Rev 1.0\0", True), (b"QEMU\0", False), (None, False)]
)
def test_a_pi_is_known_by_its_model(model, is_pi, tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "_MODEL", tmp_path / "model")
    if model:
        (tmp_path / "model").write_bytes(model)
    assert hardware.is_raspberry_pi() == is_pi


def test_the_drivers_import_no_heavy_library_until_their_threads_run():
    code = "import sys; from firmware.drivers import hardware, oled, panel; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "PIL", "luma", "gpiozero", "sounddevice"} & set(loaded)
