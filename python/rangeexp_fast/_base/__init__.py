"""Errors, arguments, the machine, result tables and atomic output: what every part needs."""
