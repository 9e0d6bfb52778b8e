"""The functions that make a scan, and how they run: memory, shards and Dask."""
