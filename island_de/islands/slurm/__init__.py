"""Batch scripts, and the commands of SLURM."""
