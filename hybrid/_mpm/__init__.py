"""The paper's mixed-integer models MPM-1, MPM-2 and MPM-3, solved by HiGHS in a child process.

Only `runner` and `files` may load numba: the child imports the rest, and must start quickly.
"""
