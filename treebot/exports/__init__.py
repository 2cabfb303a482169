"""Writing worlds and recordings in the formats of other tools."""
