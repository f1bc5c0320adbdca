"""Other people's files, which some tests and benchmarks use if they are there. docs/test-data.md is the manual."""

import os
from pathlib import Path

_FOLDER = Path(os.environ.get("OPENNET_TEST_DATA") or Path(__file__).parent.parent / "test-data").expanduser()

RECORDINGS = _FOLDER / "radio"
HAVE_SCHEMA = _FOLDER / "have" / "have.xsd"


def how_to_get(missing: Path) -> str:
    return f"no {missing}: set OPENNET_TEST_DATA to a folder of the optional files in docs/test-data.md"
