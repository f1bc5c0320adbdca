import re
from pathlib import Path

import pytest

from firmware.protocol.events import Beds, Capacity

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []


def test_each_hazards_test_exists():
    cited = re.findall(r"`([Tt]est\w+)`", (ROOT / "docs/hazards.md").read_text())
    tests = " ".join(file.read_text() for file in ROOT.glob("tests/**/test_*.py"))
    assert cited
    assert [name for name in cited if not re.search(rf"\b{name}\b", tests)] == []


@pytest.mark.parametrize("report", [Capacity, Beds])
def test_the_protocol_lists_every_reported_field(report):
    row = re.search(rf"^\| `{report.__struct_config__.tag}` \|(.+?)\|", (ROOT / "docs/protocol.md").read_text(), re.M)
    assert set(re.findall(r"`(\w+)`", row[1])) == set(report.__struct_fields__)
