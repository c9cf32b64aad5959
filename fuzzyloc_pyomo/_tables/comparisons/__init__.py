"""Tables of comparisons, in any layout, read into one judgement for each pair."""
