"""What an unattended run tells people: the nightly digest and the monthly statement, and their delivery."""
