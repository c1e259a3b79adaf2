"""Records of runs; the result file and its checkpoint."""
