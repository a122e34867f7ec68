"""The iterated greedy."""
