"""Formats that another library reads for us."""
