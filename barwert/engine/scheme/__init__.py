"""Where a scheme is heading and where it settles."""
