"""Text files of genotypes that Python reads whole, and hands to the scan of arrays."""
