"""The recognizer of walled volumes and their roofs."""
