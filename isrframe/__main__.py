"""`python -m isrframe`."""

from isrframe.cli import main

if __name__ == "__main__":
    main()
