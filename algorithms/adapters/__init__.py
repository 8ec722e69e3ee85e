"""Between QGIS and arrays: what every algorithm reads and writes with."""
