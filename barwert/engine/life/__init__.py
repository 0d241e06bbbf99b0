"""Mathematics of one life under one cause of decrement, and of select disability."""
