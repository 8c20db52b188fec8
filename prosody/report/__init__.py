"""Scoring models on recordings, and showing the result as a table, JSON or a page."""
