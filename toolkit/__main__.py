"""`python -m hyperpool`."""

from hyperpool.cli.main import main

if __name__ == "__main__":
    main()
