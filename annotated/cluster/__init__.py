"""Reaching a Dask cluster and collecting its results. It knows nothing of the work."""
