"""The same valuation in other tools. Each returns present value, obligation and service cost."""
