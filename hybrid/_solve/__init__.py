"""The conductor: runs the methods under one clock, and checks what they return."""
