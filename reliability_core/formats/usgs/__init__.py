"""The files of the USGS: events, ruptures and ShakeMaps."""
