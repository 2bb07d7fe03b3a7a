"""The files of a buildings job."""
