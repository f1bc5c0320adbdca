"""The formats of recordings. A decoder trusts a header and stops early in silence, so these look at the bytes too."""
