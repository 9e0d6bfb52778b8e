"""Checks of samples, populations and sites, and their warnings."""
