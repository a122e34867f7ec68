"""What every method shares: the instance as integer arrays, plans, their evaluation, and the board."""
