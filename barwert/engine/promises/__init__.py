"""What a plan promises each member, and when it vests."""
