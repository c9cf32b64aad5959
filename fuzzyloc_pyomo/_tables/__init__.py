"""What a table's headings, names and cells mean, for files and frames alike."""
