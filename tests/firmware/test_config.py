import re
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware import cli, config
from firmware.core.tones import Step, Tone
from firmware.protocol.files.tomlfile import SettingsError
from firmware.storage import taught_tones

CLEAN = """[hospital]
id = "UCMC"
name = "Hôpital Universitaire"
region = "cincinnati"

[mqtt]
brokers = ["mqtt://127.0.0.1:1883"]

[[radio.tones]]
name = "open-net"
steps = [{ hz = 1010, ms = 270 }, { ms = 230 }, { hz = [697, 1209], ms = 100 }]
repeat = 3
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "unit.toml"
    path.write_text(CLEAN)
    return path


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace('"UCMC"', '" ucmc "').replace("cincinnati", "Cincinnati ").encode(),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_settings(file, saved):
    clean = config.load(file)
    file.write_bytes(saved)
    assert config.load(file) == clean
    assert clean.hospital == config.HospitalSettings("UCMC", "Hôpital Universitaire", "cincinnati")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("brokers", "brokrs", "mqtt.brokrs: no such setting. Did you mean brokers?"),
        ("[mqtt]", "[mqt]", "mqt: no such setting. Did you mean mqtt?"),
        ("hz = 1010", "hertz = 1010", "radio.tones[0].steps[0].hertz: no such setting"),
        ('id = "UCMC"', "", "hospital.id: missing. Add it."),
        ('"UCMC"', '"UC/MC"', "hospital.id: 'UC/MC' is not an id"),
        ('"UCMC"', "\u201cUCMC\u201d", "curly quotes"),
        ("Hôpital Universitaire", " ", "hospital.name: empty. Fill it in."),
        ("[mqtt]", "```toml\n[mqtt]", "copied with the example"),
        ("repeat = 3", 'repeat = "3"', "radio.tones[0].repeat: must be a whole number without quotes"),
        ("1010", "10100", "radio.tones[0].steps[0].hz: must be a number without quotes <= 3400"),
        ("ms = 270", "ms = 20000", "radio.tones[0].repeat: the pattern lasts over 60 s"),
        ('["mqtt://127.0.0.1:1883"]', '"mqtt://127.0.0.1"', "mqtt.brokers: must be a list"),
        ("127.0.0.1", "broker.example.org", "mqtt.brokers: broker.example.org:1883 is not encrypted"),
        ("127.0.0.1", "a..b", "bad host"),
        ("mqtt://", "http://", "not a broker's address"),
        ("127.0.0.1", "me:hunter2@127.0.0.1", "username and password_file"),
        ("[mqtt]", "[pins]\nack = 20\n[mqtt]", "pins.send: GPIO 20 is taken by pins.ack"),
        ("[mqtt]", '[display]\ndriver = "ssd1308"\n[mqtt]', "display.driver: 'ssd1308' is not a choice. Did you mean"),
        ("[mqtt]", '[mqtt]\nca_file = "gone.pem"', "mqtt.ca_file:"),
    ],
)
def test_a_wrong_setting_gives_the_file_the_key_and_the_cure(file, capsys, old, new, said):
    file.write_text(CLEAN.replace(old, new))
    assert cli.main(["check", "--config", str(file)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(str(file))
    assert said in line
    assert "hunter2" not in line


def test_a_stray_byte_among_utf8_is_named_and_not_guessed_at(file):
    file.write_bytes(CLEAN.encode() + b"# caf\xe9\n")
    with pytest.raises(SettingsError, match="line 13"):
        config.load(file)


def test_another_alphabets_code_page_is_not_read_as_windows_1252(file):
    file.write_bytes(CLEAN.replace("Hôpital Universitaire", "Больница").encode("cp1251"))
    with pytest.raises(SettingsError, match="Save it as UTF-8"):
        config.load(file)


def test_check_prints_settings_that_load_as_the_same_and_hides_the_password(file, capsys):
    assert cli.main(["check", "--config", str(file)]) == 0
    before = config.load(file)
    file.write_text(capsys.readouterr().out)
    assert config.load(file) == before
    file.write_text(CLEAN.replace("[mqtt]", '[mqtt]\nusername = "ucmc"\npassword = "hunter2"'))
    assert cli.main(["check", "--config", str(file)]) == 0
    assert tomllib.loads(capsys.readouterr().out)["mqtt"]["password"] == "(hidden)"


def test_relative_paths_start_at_the_files_folder(file):
    file.write_text(CLEAN.replace("[mqtt]", '[mqtt]\nca_file = "keys/ca.pem"'))
    loaded = config.load(file)
    assert (loaded.storage.dir, loaded.mqtt.ca_file) == (file.parent / "state", file.parent / "keys/ca.pem")


def test_a_lesson_adds_to_the_settings_and_a_damaged_one_does_not_stop_the_unit(file):
    (folder := file.parent / "state").mkdir()
    taught_tones.save(folder, taught_tones.Taught().updated(Tone(steps=(Step(hz=800, ms=900),)), 4.5))
    radio = config.load(file).radio
    assert ([tone.name for tone in radio.tones], radio.light_gap_s) == (["open-net", "taught"], 4.5)
    (folder / taught_tones.FILE).write_bytes(b"\0" * 99)
    assert [tone.name for tone in config.load(file).radio.tones] == ["open-net"]
    assert cli.main(["check", "--config", str(file)]) == 2


@pytest.mark.skipif(any(Path("/dev").glob("gpio*")), reason="this machine has a GPIO header")
def test_run_on_a_laptop_points_to_the_simulator(file, capsys):
    assert cli.main(["run", "--config", str(file)]) == 2
    assert "opennet-sim" in capsys.readouterr().err


def test_the_manual_describes_every_setting(file, request):
    manual = (request.config.rootpath / "docs/settings.md").read_text()
    tables = config.in_force(config.load(file))
    keys = [key for name, table in tables.items() if name != "flags" for key in table]  # protocol.md lists the flags
    assert [key for key in keys if not re.search(rf"\b{key}\b", manual)] == []


VALUES = ["-1", "1e999", "nan", '""', "[]", "[[]]", "{}", "true", "1979-05-27", '"\\u0000"', "9" * 5000, "[" * 2000]


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 30), st.binary(max_size=8) | st.sampled_from(VALUES).map(str.encode))
def test_any_damage_loads_or_is_explained(tmp_path_factory, at, cut, junk):
    path, clean = tmp_path_factory.getbasetemp() / "fuzzed.toml", CLEAN.encode()
    start = clean.rfind(b"= ", 0, at) + 2
    for damaged in (clean[:at] + junk + clean[at + cut :], clean[:start] + junk + clean[clean.find(b"\n", start) :]):
        path.write_bytes(damaged)
        with suppress(SettingsError):
            assert re.fullmatch("[A-Z0-9_-]+", config.load(path).site.hospital)
