"""The problem and its answers in the user's own names and units. Plain Python."""
