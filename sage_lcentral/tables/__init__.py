"""Rows and columns of results: tables, files, statistics and plots."""
