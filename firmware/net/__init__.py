"""The unit's link to Net Control."""
