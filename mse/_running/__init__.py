"""From a validated scenario to a results file: fits, batches, workers, and what survives a fault."""
