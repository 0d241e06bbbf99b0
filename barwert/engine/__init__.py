"""Tables, plans, assumptions, methods and totals. Arrow in, Arrow out; opens no file."""
