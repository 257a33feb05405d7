"""Turns one step of a scheme into machine code that repeats it, many lanes at a time."""
