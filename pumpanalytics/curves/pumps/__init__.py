"""Each pump's head and power curves, and whether the log shows them."""
