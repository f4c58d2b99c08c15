"""scripts/demo: one job planned and driven through the real nodes."""
