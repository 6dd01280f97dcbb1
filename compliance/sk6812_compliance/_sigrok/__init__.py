"""Getting the decoder into sigrok: installing it, or opening PulseView with it for one session."""
