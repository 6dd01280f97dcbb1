"""Decode SK6812 LED captures and check them against the datasheet."""
