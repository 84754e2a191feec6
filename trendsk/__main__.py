"""`python -m trendsk` is the command."""

from trendsk.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
