"""The mainspace service."""

from kupol.runtime.recognizer import Recognizer
from kupol_mainspace.recognizer import KINDS, recognize

SERVICE = Recognizer("mainspace", KINDS, recognize, reads_odds=False)
