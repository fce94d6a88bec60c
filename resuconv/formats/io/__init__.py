"""Guarded reading and safe writing, shared by all formats."""
