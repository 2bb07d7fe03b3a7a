"""The dome service."""

from kupol.runtime.recognizer import Recognizer
from kupol_dome.recognizer import KINDS, recognize

SERVICE = Recognizer("dome", KINDS, recognize, reads_odds=False)
