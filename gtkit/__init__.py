"""Design pooled tests for people whose chances of infection are known."""

from gtkit import priors
from gtkit.decoders import decode_dd, decode_dnd, run_tests
from gtkit.design import Design

__all__ = ["Design", "decode_dd", "decode_dnd", "priors", "run_tests"]
