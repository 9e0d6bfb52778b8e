"""The result of a scan: its tables, its saved form, and merging."""
