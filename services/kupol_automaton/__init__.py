"""The controller: grows a church cell by cell, and infers what is lost."""
