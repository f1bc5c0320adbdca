"""What a person does at the board's pages."""

_NAMED = ("Tab", "Enter", "Escape", "Backspace", "ArrowDown", "Space")


def keys(page, *strokes):
    for stroke in strokes:
        page.keyboard.press(stroke) if stroke in _NAMED else page.keyboard.type(stroke)


def look(page):
    """Takes longer than the 0.7 s in which a press on something new is ignored."""
    page.wait_for_timeout(800)


def press(button):
    button.wait_for()
    look(button.page)
    button.click()


def confirm(button):
    press(button)
    press(button.page.get_by_role("button", name="Yes"))


def centre(button):
    box = button.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
