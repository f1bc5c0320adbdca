from pathlib import Path

import pytest

from bench.people import campaign, chance, story
from firmware.core import phases
from firmware.core.signals import LightChanged, Pressed
from firmware.ui import router, seen
from netcontrol.board import Board

STORIES = {
    title: steps
    for path in sorted((Path(__file__).parent / "stories").glob("*.txt"))
    for title, steps in story.read(path).items()
}


@pytest.mark.parametrize("title", STORIES)
def test_a_story_that_once_broke_a_rule(title):
    assert campaign.play(STORIES[title]) == {}


def test_a_short_campaign_breaks_no_rule_and_leaves_nothing_out():
    tally, failures = campaign.run(range(250))
    assert failures == {}
    assert [kind for kind in story.SENTENCES if not tally["happening", kind]] == []
    assert {kind.partition(":")[0] for family, kind in tally if family == "check"} == set("123456789")


def test_a_history_is_the_same_each_time_and_reads_back_from_its_story():
    for seed in range(100):
        assert story.parse(story.tell(chance.history(seed))) == chance.history(seed)
    traces = [], []
    for trace in traces:
        campaign.play(chance.history(7), trace.append)
    assert len(traces[0]) > 20
    assert traces[0] == traces[1]


def test_a_sentence_that_is_no_step_is_refused():
    with pytest.raises(ValueError, match="No step reads 'Then, it rains"):
        story.parse("Then, it rains.")


def ignoring(kind, button=None):
    def apply(turn, cursor, happening, real=router.apply):
        if not (isinstance(happening, kind) and getattr(happening, "button", None) == button):
            real(turn, cursor, happening)

    return router, "apply", apply


SABOTAGE = {
    "5: a radio alert is silent, or stops with no ACK": ignoring(LightChanged),
    "6: an ACK that was due does nothing": ignoring(Pressed, "ack"),
    "6: a SEND that was due does nothing": ignoring(Pressed, "send"),
    "6: a press counts for a question that had just come up": (seen.Seen, "is_new", lambda *_: False),
    "5: a net's call is silent, or stops with no ACK": (phases, "is_one_event", lambda *_: True),
    "9: the board forgets what is open": (Board, "act", lambda *_: "nothing"),
}


@pytest.mark.parametrize("kind", SABOTAGE)
def test_the_judge_catches_a_sabotaged_rule_and_tells_a_short_story(kind, monkeypatch):
    monkeypatch.setattr(*SABOTAGE[kind])
    steps = next(steps for steps in map(chance.history, range(300)) if kind in campaign.play(steps))
    short = story.parse(story.tell(campaign.shrink(steps, kind)))
    assert len(short) <= 5
    assert kind in campaign.play(short)
    monkeypatch.undo()
    assert campaign.play(short) == {}
