"""Sample tables and coordinate tables."""
