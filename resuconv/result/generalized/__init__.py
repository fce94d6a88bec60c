"""Results whose values are coordinates on a modal basis."""
