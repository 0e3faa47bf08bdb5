"""Pages, PDFs and spreadsheets. They draw stored results and compute none."""
