import errno
import os
import re
import shutil
import stat
from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from firmware import cli, config
from firmware.protocol.files import bundle as bundles
from netcontrol.provision import certificates
from tests.netcontrol.provision.site import Site

LOCAL = """# Wired by the radio shop.
[hospital]
id = "OLD"
name = "Old name"
region = "old"

[mqtt]
brokers = ["mqtts://old.example.org"]
username = "old"
password = "old"

[pins]
sounder = 15  # 18 is burnt out

[[radio.tones]]
name = "open-net"
steps = [{ hz = 1010, ms = 270 }, { ms = 230 }]
repeat = 3
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def good(site):
    return site.bundle("UCMC")


@pytest.fixture
def settings(tmp_path):
    path = tmp_path / "etc/unit.toml"
    path.parent.mkdir()
    path.write_text(LOCAL)
    return path


@pytest.fixture
def boot(tmp_path):
    (tmp_path / "boot").mkdir()
    return tmp_path / "boot"


def adopt(path, settings):
    return cli.main(["adopt", str(path), "--config", str(settings)])


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_enrolment_keeps_the_technicians_settings_and_comments(site, good, settings):
    before = config.load(settings)
    assert adopt(good, settings) == 0
    after = config.load(settings)
    assert (after.hospital.id, after.hospital.region) == ("UCMC", "cincinnati")
    assert (after.mqtt.brokers, after.mqtt.password, after.mqtt.unreadable()) == (site.board.brokers, None, None)
    assert replace(after, hospital=before.hospital, mqtt=before.mqtt) == before
    assert "# Wired by the radio shop." in settings.read_text() and "# 18 is burnt out" in settings.read_text()
    assert good.exists()


@pytest.mark.parametrize(
    "text",
    [
        'hospital = { id = "A", name = "A", region = "a" }\nmqtt = { final = "broker" }\n',
        'hospital.id = "A"\nhospital.name = "A"\nhospital.region = "a"\nmqtt.final = "broker"\n[pins]\nlamp = 15',
        '[mqtt]\nfinal = "broker"',
    ],
)
def test_every_way_of_writing_a_table_is_understood(good, settings, text):
    settings.write_text(text, "utf-16")
    assert adopt(good, settings) == 0
    assert (config.load(settings).hospital.id, config.load(settings).mqtt.final) == ("UCMC", "broker")


def test_a_renewal_changes_only_the_key(site, good, settings):
    adopt(good, settings)
    before = files(settings.parent)
    assert adopt(site.bundle("UCMC"), settings) == 0
    assert [name for name, text in files(settings.parent).items() if text != before[name]] == ["unit.pem"]


@pytest.mark.parametrize(("folder", "key"), [(0o755, 0o600), (0o2750, 0o640)])
def test_the_key_is_shared_with_the_service_alone(good, settings, folder, key):
    settings.parent.chmod(folder)
    adopt(good, settings)
    assert stat.S_IMODE(settings.with_name("unit.pem").stat().st_mode) == key


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bundle_survives_notepad(good, settings, boot, encoding):
    (boot / "UCMC.opennet").write_text(good.read_text(), encoding, newline="\r\n")
    assert adopt(boot / "UCMC.opennet", settings) == 0


@pytest.mark.parametrize("name", ["UCMC.opennet", "UCMC.OPENNET", "UCMC (1).opennet.txt"])
def test_a_dropped_bundle_is_taken_and_wiped(good, settings, boot, tmp_path, name):
    shutil.copy(good, boot / name)
    (boot / f"._{name}").write_bytes(b"\0\5\26\7")
    os.link(boot / name, tmp_path / "blocks")
    assert adopt(boot, settings) == 0
    assert config.load(settings).hospital.id == "UCMC"
    assert not (boot / name).exists() and not any((tmp_path / "blocks").read_bytes())
    assert (boot / "opennet-enrolment.txt").read_text().startswith("Enrolled as UCMC")


def test_of_two_dropped_bundles_neither_is_guessed(site, good, settings, boot):
    shutil.copy(good, boot)
    shutil.copy(site.bundle("CHRI"), boot)
    assert adopt(boot, settings) == 2
    assert "CHRI.opennet, UCMC.opennet. Leave only one." in (boot / "opennet-enrolment.txt").read_text()
    assert settings.read_text() == LOCAL


def forged(text, expires, signer=None):
    authority = certificates.new_authority("cincinnati")
    unit = certificates.for_client(signer or authority, "cincinnati", "UCMC", datetime(expires, 1, 1, tzinfo=UTC))
    return (
        text.split("authority =")[0] + f'authority = """{authority.public_pem}"""\nidentity = """{unit.secret_pem}"""'
    )


def with_another_key(text):
    key = re.compile("-+BEGIN PRIVATE.*END PRIVATE KEY-+", re.S)
    return key.sub(key.search(certificates.new_authority("x").secret_pem)[0], text)


DAMAGE = {
    "empty": (lambda text: "", "not a bundle"),
    "cut short": (lambda text: text[:-300], "not a bundle"),
    "unquoted": (lambda text: text.replace('"""', ""), "not a bundle"),
    "some settings": (lambda text: LOCAL, "not a bundle"),
    "newer": (lambda text: text.replace("format = 1", "format = 2"), "Upgrade this unit"),
    "plaintext": (lambda text: text.replace("mqtts://localhost", "mqtt://example.org"), "brokers' addresses"),
    "renamed": (lambda text: text.replace('id = "UCMC"', 'id = "CHRI"'), "another hospital"),
    "garbled": (lambda text: text.replace("\nMI", "\né"), "damaged"),
    "wrong key": (with_another_key, "don't belong together"),
    "wrong signer": (
        lambda text: forged(text, 2050, certificates.new_authority("cincinnati")),
        "don't belong together",
    ),
    "expired": (lambda text: forged(text, 2020), "expired on 2020-01-01"),
}


@pytest.mark.parametrize(("damage", "said"), DAMAGE.values(), ids=DAMAGE)
def test_a_bad_bundle_says_why_quotes_no_key_and_changes_nothing(good, settings, boot, capsys, damage, said):
    adopt(good, settings)
    before, text = files(settings.parent), damage(good.read_text())
    (boot / "UCMC.opennet").write_text(text, "utf-8")
    assert adopt(boot, settings) == 2
    error, note = capsys.readouterr().err, (boot / "opennet-enrolment.txt").read_text()
    assert said in error and error in note
    assert not [line for line in re.findall(r"[\w+/]{64}", text) if line[:20] in note]
    assert files(settings.parent) == before and (boot / "UCMC.opennet").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [("[pins]\nlamp = 18", "unit.toml: pins.lamp"), ("[pins", "not valid TOML"), ("mqtt = 3", "unit.toml: ")],
)
def test_broken_local_settings_are_named_and_kept(good, settings, capsys, text, said):
    settings.write_text(text)
    assert adopt(good, settings) == 2
    error = capsys.readouterr().err
    assert error.startswith(str(settings)) and said in error
    assert files(settings.parent) == {"unit.toml": text.encode()}


def test_a_disk_that_fills_at_the_last_file_leaves_the_old_enrolment(site, good, settings, monkeypatch, capsys):
    adopt(good, settings)
    before, other, room = files(settings.parent), site.bundle("CHRI"), [1, 2]

    def fsync(_handle):
        if not (room and room.pop()):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    assert adopt(other, settings) == 2
    assert "unit.toml: No space left" in capsys.readouterr().err
    assert files(settings.parent) == before


def test_a_logged_bundle_shows_no_key(good):
    assert repr(bundles.load(good)[0]) == "<Bundle for UCMC>"
