"""Results to take away: GIS files, a picture and a briefing."""
