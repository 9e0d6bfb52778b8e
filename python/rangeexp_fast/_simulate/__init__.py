"""The simulator: its scenarios and flaws, its result and the files it writes."""
