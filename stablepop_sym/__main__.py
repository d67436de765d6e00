"""`python -m stablepop_sym`."""

from stablepop_sym.cli import main

if __name__ == "__main__":
    main()
