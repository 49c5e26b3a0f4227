"""The verbs' work on a Dask cluster."""
