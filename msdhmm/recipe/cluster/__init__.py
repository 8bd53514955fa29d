"""Run the parallel maps of runtime/parallel.py on Dask workers. Needs the extra msdhmm[dask]."""
