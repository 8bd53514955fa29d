"""The same maps as runtime/parallel.py, on Dask workers. It needs the extra msdhmm[dask]."""
