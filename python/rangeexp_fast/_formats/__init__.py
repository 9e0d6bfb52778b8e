"""Genotype sources, regions of the genome, and spectrum files."""
