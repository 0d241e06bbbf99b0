"""What was assumed in reading a census."""

from barwert.messages import assumptions as assumptions
