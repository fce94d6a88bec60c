"""Code_Aster's own text files."""
