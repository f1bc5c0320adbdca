"""A whole region on virtual time, worked by people who know only what their screens show. See docs/people.md.

story      a history as plain sentences         chance      seeded histories
region     the clock, and all that can happen   campaign    running many, and shrinking a failure
nurse      how she works the panel              dispatcher  how he works the board
unit       the real unit, with no parts         server      the real board, with no threads
stand_ins  virtual time and a broker            judge/      the truth, and the rules held against it
"""
