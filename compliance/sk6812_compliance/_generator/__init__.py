"""Reference signals: pixels and a timing make a waveform, for a file or for hardware."""
