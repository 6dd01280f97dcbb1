"""From edges to pulses, bits, frames and pixels. Every stage streams, and none depends on where blocks are cut."""
