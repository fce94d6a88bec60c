"""What ParaView gets, worked out once for every format that shows it; and reading it back."""
