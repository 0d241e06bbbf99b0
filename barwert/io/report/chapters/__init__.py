"""What each chapter says. Its wording is in the file of the same name under ``texts``."""
