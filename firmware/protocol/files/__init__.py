"""Reading and writing files in the same way on the unit and on the board."""
