"""A region's plan: its model, the import of a roster, and the plans that ship with the board."""
