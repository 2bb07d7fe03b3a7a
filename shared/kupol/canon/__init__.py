"""What is known of churches before a scan is seen: the catalogue, and what is counted from it."""
