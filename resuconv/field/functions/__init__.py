"""Functions of time and place, and the fields that hold them."""
