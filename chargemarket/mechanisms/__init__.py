"""The plug-in interface, and in `builtin` one file for each mechanism."""
