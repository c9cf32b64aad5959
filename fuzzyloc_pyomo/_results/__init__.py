"""Answers, as users read them."""
