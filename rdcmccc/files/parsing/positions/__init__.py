"""From cells and shapes to checked WGS84 positions."""
