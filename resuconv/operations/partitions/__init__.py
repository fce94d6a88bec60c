"""Joining the parts of a distributed mesh, and the fields on them, into one."""
