"""Many scenario files, solved on local processes or on a Dask cluster."""
