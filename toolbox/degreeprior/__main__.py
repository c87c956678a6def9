"""`python -m degreeprior` is the command line."""

from degreeprior.cli import main

if __name__ == "__main__":
    main(prog_name="degreeprior")
