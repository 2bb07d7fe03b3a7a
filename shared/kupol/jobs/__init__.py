"""A job from the outside: asking for it, following it and receiving its files."""
