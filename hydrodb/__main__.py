"""`python -m hydrodb`, for schedulers that know only the interpreter."""

from hydrodb.cli.main import main

if __name__ == "__main__":
    main()
