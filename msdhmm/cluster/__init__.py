"""The same maps as parallel.py, on Dask workers. It needs the extra msdhmm[dask]."""
