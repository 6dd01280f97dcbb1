"""Finding out from the start of each channel what is there: which lines, how wide, how linked."""
