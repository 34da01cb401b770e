"""Writing a plan as a file: `files` picks the format, `geoframes` and `gis` make the data ones."""
