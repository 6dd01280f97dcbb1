"""SK6812 and WS2812 addressable LEDs: bits, colours, frames and datasheet timing.

Assign DIN and choose the variant. With DOUT, from a chip further down the strip, the forwarded
data and its delay are checked too. BIN is the backup input that some parts have.

The Violations row holds only what the samples prove. A measurement within one sample of its
limit goes to the Marginal row; a higher sample rate settles it.
"""

try:
    import sigrokdecode  # noqa: F401
except ImportError:
    pass  # Outside sigrok, where sk6812check imports the profiles and the rules.
else:
    from .pd import Decoder as Decoder
