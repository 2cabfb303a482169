"""Cross a warehouse by RFID."""
