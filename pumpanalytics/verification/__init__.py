"""The measured saving of a retrofit, its interval, and the gap between promise and meter."""
