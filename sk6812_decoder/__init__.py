"""SK6812 and WS2812 addressable LEDs: bits, colours, frames and datasheet timing."""
