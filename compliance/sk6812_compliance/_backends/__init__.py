"""Hardware: the back ends that send a waveform, and recording through sigrok-cli."""
