"""The files of a timber job."""
