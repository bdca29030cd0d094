"""Puts a mechanism's incentive claims to the test, by replaying drivers who lie."""
