"""Brings the state that an earlier release stored up to this one's format. Events have not changed."""

from typing import Any

from firmware.core.old_fields import phase_of

_BLANK = {"capacity": {"type": "capacity", "red": 0, "yellow": 0, "green": 0}, "beds": {"type": "beds"}}


def upgraded(snapshot: Any) -> Any:
    """Takes and returns a snapshot as plain JSON values. Format 1 had flags where format 2 has a phase."""
    state = snapshot["state"]
    for incident in [each for each in state.get("incidents", ()) if "phase" not in each]:
        _from_format_1(state, incident)
    return snapshot


def _from_format_1(state: dict[str, Any], incident: dict[str, Any]) -> None:
    net, alarm, sent = incident.get("net"), incident.get("alarm", False), incident.get("sent", {})
    if net and incident.get("again"):  # the radio had alerted afresh, which is now an incident of its own
        state["seq"] += 1
        at, phase = incident["radio_at"], "radio_alarm" if alarm else "behind"
        alert = {"number": state["seq"], "opened": at, "radio_at": at, "phase": phase, "about": net["id"]}
        state["incidents"].append(alert | {"timed": incident.get("timed", True)})
        alarm = alarm and not incident.get("acked")
    incident["phase"] = phase_of(bool(net), incident.get("active", False), alarm)
    drafted = _BLANK.keys() & incident.get("drafts", {}).keys()
    incident["unedited"] = {sheet: sent[sheet]["report"] if sheet in sent else _BLANK[sheet] for sheet in drafted}
    report = sent.get("capacity", {}).get("report", {})
    if report.get("closed") and not incident.get("test"):  # Closed was each net's own
        state["closed_reason"] = report.get("closed_reason") or ""
        draft = incident["drafts"]["capacity"]
        draft["closed"] = None if draft.get("closed") else False
