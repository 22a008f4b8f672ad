"""The project file. Only this package knows HDF5; `project.Project` is the way in."""
