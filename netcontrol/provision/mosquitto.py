"""The broker's configuration: TLS only, with each login held to its own topics."""

from collections.abc import Iterable
from pathlib import Path

from firmware.protocol.messages import CONTROL_BYTES, Topics

BOARD_LOGIN = "net.control"  # no hospital's id holds a dot
_HEADER_BYTES = 1024  # a topic and MQTT's framing
_HEADING = "# Written by `netcontrol init`, which replaces it."


def configuration(folder: Path, ports: Iterable[int], bind: str | None) -> str:
    listeners = "".join(
        f"""
listener {f"{port} {bind or ''}".strip()}
cafile {folder / "region.pem"}
certfile {folder / "broker.pem"}
keyfile {folder / "broker.pem"}
crlfile {folder / "revoked.pem"}
tls_version tlsv1.2
require_certificate true
use_identity_as_username true
"""
        for port in ports
    )
    return f"""{_HEADING}

allow_anonymous false
acl_file {folder / "access.acl"}

# Units resend their events and the board republishes its state. A damaged database would stop the broker starting.
persistence false
set_tcp_nodelay true
max_packet_size {CONTROL_BYTES + _HEADER_BYTES}

# Past its queue, Mosquitto drops messages and still acknowledges them. The board's holds 4,000 units' answers
# many times over; the limit in bytes keeps one stalled reader from taking all the memory.
max_inflight_messages 1000
max_queued_messages 200000
max_queued_bytes 134217728
{listeners}"""


def access_list(region: str) -> str:
    topics = Topics(region)
    return f"""{_HEADING}

user {BOARD_LOGIN}
topic readwrite {topics.control("#")}
topic read {topics.root}/unit/#

# Every unit. %u is the hospital's id, from its certificate.
pattern write {topics.unit("%u", "event")}
pattern write {topics.unit("%u", "ping")}
pattern readwrite {topics.unit("%u", "status")}
pattern read {topics.to("%u", "#")}
pattern read {topics.control("status")}
pattern read {topics.control("nets")}
"""
