"""KUCV, CONV_RESU and CONV_CHAR: loads over time, on a numbering."""
