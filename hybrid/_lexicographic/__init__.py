"""The exact best plan for several measures in order of priority, by dynamic programming over sets of jobs."""
