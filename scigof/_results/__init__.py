"""Results: their facts, printout, storage and plots."""
