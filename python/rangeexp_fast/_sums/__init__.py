"""What a scan adds up, with its blocks, settings and provenance."""
