"""Following real earthquakes: the USGS service, what is known so far, and field reports."""
