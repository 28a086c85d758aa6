"""The science, on plain typed data: no files, no Prefect, no Dask."""
