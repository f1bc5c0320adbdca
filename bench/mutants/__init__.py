"""Mutation testing: makes small mistakes in the rules, one at a time, and counts those that the tests notice.

scope      which files, which tests, and what may never go unnoticed
changes    the mutants of a file, made with mutmut's operators
trial      runs the tests against each mutant
verdict    the figures, and whether they meet the target

mutmut's own runner is not used, because it skips properties, other decorated functions and module-level tables.
"""
