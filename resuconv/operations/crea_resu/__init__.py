"""The operations of Code_Aster's CREA_RESU, and its keywords."""
