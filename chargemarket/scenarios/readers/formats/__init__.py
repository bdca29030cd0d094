"""Each module here is one file format.

It has a `KIND` (sessions, prices or power), a `LAYOUT` for error messages, `recognises(file)`
and `read(file, zone)`.
"""
