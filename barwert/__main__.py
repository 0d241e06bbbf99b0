"""``python -m barwert``."""

from barwert.cli import program

if __name__ == "__main__":
    program()
