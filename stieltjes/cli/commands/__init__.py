"""One module for each command, with a typer function `command` that returns the exit status or None.

`--help` imports them all, so they import the rest of the program inside their functions.
"""
