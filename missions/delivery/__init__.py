"""Map a town of square cells, then deliver parcels in it."""
