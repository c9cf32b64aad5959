"""What the headings and cells of a table of roads mean."""
