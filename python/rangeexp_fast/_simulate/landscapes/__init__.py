"""The prior of histories: random landscapes, what happened on them, and studies of them.

The ranges of the draws are the prior. They are judgements, wide enough to hold the other two
models' presets, and were never fitted to a real species. The manual's page on histories lists them.
"""
