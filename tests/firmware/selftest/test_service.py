"""`opennet selftest` and the whole running unit."""

import socket
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from firmware.core.signals import BUTTONS
from firmware.selftest import control_socket
from tests.firmware.selftest.bench import unwell
from tests.rig import free_port, until


@pytest.fixture
def technician():
    """Runs the command while the test works the panel."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit


def test_the_running_unit_tests_itself_undisturbed_from_a_folder_with_a_long_path(bench, broker, net_control):
    brokers = [broker.url, f"mqtt://127.0.0.1:{free_port()}"]
    bench.settle(f'[mqtt]\nbrokers = {brokers}\n[storage]\ndir = "{"é" * 80}"')
    with bench.running():
        assert unwell(bench.verdicts()) == {"TCP 2": False, "login 2": None, "round trip 2": None}
        assert stat.S_IMODE((bench.config.storage.dir / "selftest.sock").stat().st_mode) == 0o600
        until("the board is told", lambda: net_control.on("unit/UCMC/event", type="selftest", ok=False))
        assert all(status["online"] for status in net_control.on("unit/UCMC/status"))
        assert {event["type"] for event in net_control.on("unit/UCMC/event")} == {"selftest"}
    assert not (bench.config.storage.dir / "selftest.sock").exists()


def test_parts_that_fail_in_service_fail_the_test(bench):
    with bench.running():
        assert unwell(bench.verdicts()) == {}
        for part in ("display", "audio", "call_light"):
            bench.parts.set_broken(part, True)
        broken = {"display": False, "sound card": False, "pins": False}
        for _ in broken:
            bench.shows("idle", "FAULT")
            before = bench.app.view.text[2:]
            bench.parts.press("ack")
            until("it is hushed", lambda before=before: bench.app.view.text[2:] != before)
        assert unwell(bench.verdicts()) == broken


def test_a_moments_undervoltage_is_kept_until_a_test_has_reported_it(bench):
    with bench.running():
        bench.parts.set_broken("power", True)
        bench.shows("idle", "Low voltage")
        bench.parts.set_broken("power", False)
        assert unwell(bench.verdicts()) == {"power": False}
        bench.shows("idle", "Power: Undervoltage")
        assert unwell(bench.verdicts()) == {}
        bench.shows("idle", "Press MENU")


def test_a_dead_units_socket_is_replaced_and_a_live_ones_is_not(bench):
    folder = bench.config.storage.dir
    folder.mkdir()
    control_socket.listen(folder).close()
    assert control_socket.call(folder) is None
    with bench.running():
        with until("it answers", lambda: control_socket.call(folder)) as line:
            line.sendall(b"nonsense\n")
            line.shutdown(socket.SHUT_WR)
            assert line.recv(1) == b""
        with pytest.raises(OSError, match="another unit"):
            control_socket.listen(folder)
        assert unwell(bench.verdicts()) == {}


def test_the_guided_test_drives_each_output_and_the_radios_test_is_no_alert(bench, broker, net_control, technician):
    bench.settle(f'[mqtt]\nbrokers = ["{broker.url}"]')
    parts = bench.parts
    with bench.running():
        verdicts = technician(bench.verdicts, "--guided")
        bench.shows("selftest_buttons")
        for button in BUTTONS:
            parts.press(button)
        bench.shows("selftest_pattern")
        until("every pixel is lit", lambda: parts.display.picture().getextrema()[0])
        bench.shows("selftest_pixels", "ACK yes")
        for output in ("sounder", "lamp", "contact"):
            assert not parts.outputs().contact
            bench.answers_until("selftest_output", output)
            until(f"the {output} is driven", lambda output=output: getattr(parts.outputs(), output))
        bench.answers_until("selftest_radio")
        parts.radio.alert()
        bench.shows("selftest_radio", "Light: seen")
        until("the TEST is confirmed", lambda: "Was that" not in " ".join(bench.app.view.text) or parts.press("ack"))
        assert unwell(verdicts.result(40)) == {} and {"pixels", "alert tones", "round trip"} <= bench.details.keys()
        bench.shows("selftest_result", "passed")
        parts.radio.lift_handset()
        until("the board is told", lambda: net_control.on("unit/UCMC/event", type="selftest", guided=True, ok=True))
        assert {event["type"] for event in net_control.on("unit/UCMC/event")} == {"selftest"}
        assert net_control.on("unit/UCMC/status", testing=True) and not net_control.on(
            "unit/UCMC/status", alerting=True
        )
        assert "pixels" not in bench.verdicts() and "pixels" in bench.verdicts("--last", "--guided")


def test_an_alert_ends_the_guided_test_and_none_begins_in_a_net(bench, technician):
    with bench.running():
        command = technician(bench.run, "--guided")
        bench.shows("selftest_buttons")
        bench.parts.radio.light("flash")
        bench.shows("alert")
        status, out, err = command.result(20)
        assert (status, out) == (2, "") and "gave way to an alert" in err
        status, _, err = bench.run("--guided")
        assert status == 2 and "at rest" in err and bench.app.view.sounding
        bench.parts.radio.lift_handset()
