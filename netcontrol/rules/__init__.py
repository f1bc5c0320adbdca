"""Net Control's procedure, with no I/O and no clock.

All that happens is an entry (`entries`). `decide` turns a person's request into entries or refuses it, and
`scheduled_requests` makes the entries that fall due by themselves. Once they are stored, `region` and `net` build the
state from them. The other files only read that state.
"""
