"""`python -m epclab` is the `epclab` command."""

from epclab.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
