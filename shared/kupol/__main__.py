"""`python -m kupol` is the `kupol` command."""

from kupol.cli.main import main

if __name__ == "__main__":
    main()
