"""What the curves say of a station's health and its use of energy."""
