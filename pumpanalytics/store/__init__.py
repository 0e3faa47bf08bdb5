"""What is kept between runs: the reading store and the results database. All SQL is here."""
