"""Text in a CSV file comes from other people, and a spreadsheet would run a cell that begins like a formula."""

import re


def without_formulas(text: str) -> str:
    """An apostrophe stops a formula, also where a spreadsheet that splits at semicolons would begin a cell."""
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", re.sub(r"[\x00-\x1f]", " ", text))
