"""``python -m shockledger`` is the command line."""

from shockledger.cli import main

if __name__ == "__main__":
    main()
