"""``python -m barwert``."""

from barwert.cli import main

if __name__ == "__main__":
    main()
