"""Each module here is one command: a function `command` for Typer."""
