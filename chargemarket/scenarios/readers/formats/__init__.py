"""Each module here is one file format.

It has a `KIND` (sessions, prices, power, tariff, feeder or roads), a `NAME` for messages,
`recognises(file)` and `read(reading)`. Those named `any_*` read what no other recognises.
"""
