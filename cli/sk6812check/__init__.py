"""The sk6812check command. It has no Python interface: use sk6812_compliance."""
