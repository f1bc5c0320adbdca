"""What the board gives to other programs: CSV, EDXL-HAVE, and the JSON Schema of its messages."""
