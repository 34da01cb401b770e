"""`python -m fuzzyloc` is the `fuzzyloc` command."""

from fuzzyloc.cli import main

if __name__ == "__main__":
    main()
