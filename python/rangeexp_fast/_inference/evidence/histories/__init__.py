"""Which kind of history gives such data? A comparison with simulated ones."""
