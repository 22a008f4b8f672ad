"""The project file. No other code knows HDF5."""
