import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from cryptography import x509
from cryptography.x509.oid import ExtendedKeyUsageOID

from firmware.protocol.files import bundle as bundles
from netcontrol import cli, config


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def certificate(path):
    return x509.load_pem_x509_certificate(path.read_bytes())


def test_only_their_owner_can_read_the_files(site):
    paths = [*files(site.config.parent), site.bundle("UCMC")]
    assert {stat.S_IMODE(path.stat().st_mode) for path in paths if path.name != "lock"} == {0o600}


def test_a_standbys_folder_holds_no_key_but_the_brokers(site):
    keys = [path.name for path, text in files(site.config.parent / "broker").items() if b"PRIVATE" in text]
    assert keys == ["broker.pem"]


def test_a_pi_whose_clock_is_decades_behind_still_trusts_the_broker(site):
    for name in "region.pem", "broker/broker.pem":
        assert certificate(site.config.parent / name).not_valid_before_utc.year == 2000


def test_a_units_certificate_is_no_use_to_a_broker(site):
    purposes = certificate(site.unit("UCMC").cert_file).extensions.get_extension_for_class(x509.ExtendedKeyUsage)
    assert list(purposes.value) == [ExtendedKeyUsageOID.CLIENT_AUTH]


def test_a_second_init_keeps_the_boards_other_settings_and_says_to_enrol_again(site, capsys):
    site.bundle("UCMC")
    site.config.write_text(site.config.read_text().replace(':8080"', ':9090"  # ours'))
    assert site.run("init", "--broker", "A.example.org.", "--broker", "mqtts://[2001:db8::1]:443") == 0
    assert "enrol each hospital again" in capsys.readouterr().out
    assert ':9090"  # ours' in site.config.read_text()
    brokers = "mqtts://a.example.org:8883", "mqtts://[2001:db8::1]:443"
    assert site.board.brokers == bundles.load(site.bundle("UCMC"))[0].brokers == brokers


def test_a_regions_own_plan_is_found_from_anywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ours.toml").write_text('region = "Vale"\nname = "Vale"\n[[hospitals]]\nid = "sm"\nname = \'St "É"\'')
    assert cli.main(["init", "--region", "ours.toml", "--broker", "localhost", "--config", "etc/control.toml"]) == 0
    assert cli.main(["enroll", "Sm", "--config", "etc/control.toml"]) == 0
    bundle, _ = bundles.load(tmp_path / "SM.opennet")
    assert (bundle.id, bundle.name, bundle.region) == ("SM", 'St "É"', "vale")
    assert (tmp_path / "SM.opennet").read_bytes().isascii()
    assert config.load(tmp_path / "etc/control.toml").storage.dir == tmp_path / "etc/state"


def test_the_list_shows_what_is_revoked(site, capsys):
    for hospital in "UCMC", "CHRI", "UCMC":
        site.bundle(hospital)
    site.run("revoke", "UCMC", "--older")
    capsys.readouterr()
    assert site.run("enroll", "--list") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [(row[0], row[3]) for row in rows] == [("CHRI", "valid"), ("UCMC", "revoked"), ("UCMC", "valid")]


def test_bundles_made_at_once_can_all_be_revoked(site, capsys):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(site.bundle, ["UCMC"] * 6))
    assert site.run("revoke", "UCMC") == 0
    assert len(x509.load_pem_x509_crl((site.config.parent / "broker/revoked.pem").read_bytes())) == 6


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["init", "--region", "marin"], "holds the region cincinnati"),
        (["init", "--region", "cincinatti"], "Did you mean cincinnati?"),
        (["init", "--broker", "mqtt://localhost"], "--broker: not a host"),
        (["init", "--broker", "two words"], "--broker: not a host"),
        (["init", "--broker", "me:hunter2@host"], "--broker: not a host"),
        (["init", "--broker", "host:99999"], "--broker: not a host"),
        (["init", "--bind", "eth0"], "not an IP address"),
        (["enroll", "UCMX"], "Did you mean UCMC?"),
        (["enroll", "net.control"], "no hospital"),
        (["enroll", "UCMC", "--days", "0"], "--days: must be"),
        (["enroll", "UCMC", "--out", "/no/such/folder"], "No such file"),
        (["revoke", "CHRI"], "never enrolled"),
    ],
)
def test_a_mistake_is_explained_and_changes_nothing(site, capsys, words, said):
    before = files(site.folder)
    assert site.run(*words) == 2
    error = capsys.readouterr().err
    assert said in error and "hunter2" not in error
    assert files(site.folder) == before


def test_a_bundle_is_never_overwritten(site, capsys):
    bundle = site.bundle("UCMC")
    before = files(site.folder)
    assert site.run("enroll", "UCMC", "--out", bundle.parent) == 2
    assert "already there" in capsys.readouterr().err
    assert files(site.folder) == before


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["init", "--broker", "localhost"], "--region: missing"),
        (["init", "--region", "marin"], "--broker: missing"),
        (["enroll", "UCMC"], "netcontrol init"),
        (["revoke", "UCMC"], "netcontrol init"),
    ],
)
def test_before_there_is_a_region(tmp_path, capsys, words, said):
    assert cli.main([*words, "--config", str(tmp_path / "control.toml")]) == 2
    assert said in capsys.readouterr().err


@pytest.mark.parametrize("name", ["authority.pem", "register.json"])
@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(bytes(99))])
def test_a_lost_authority_is_not_replaced_in_silence(site, capsys, name, damage):
    damage(site.config.parent / "authority" / name)
    before = files(site.folder)
    assert site.run("init") == 2
    assert f"{name}: missing or damaged. Restore" in capsys.readouterr().err
    assert files(site.folder) == before
