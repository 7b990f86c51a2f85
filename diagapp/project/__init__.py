"""The project in memory and in its HDF5 file."""
