"""The recognizer of everything that stands about a vertical axis."""
