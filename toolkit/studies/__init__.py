"""Work that splits into independent runs on Dask: grids of scenarios, and long demand in windows."""
