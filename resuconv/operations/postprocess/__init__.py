"""An engineer's numbers from a result: derived fields, histories, probes."""
